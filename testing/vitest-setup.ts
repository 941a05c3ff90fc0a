import { chmodSync } from 'node:fs';
import type {} from 'vitest';
import type { TestProject } from 'vitest/node';
import { openDatabase } from '../server/db/open.ts';
import type { DatabasePlace } from '../server/db/place.ts';
import { find } from '../tooling/programs.js';
import { temporaryFolder } from './machine.ts';
import { testCertificate } from './programs/certificate.ts';
import { createDatabase, startPostgres } from './programs/postgres.ts';
import { ensureBuilt } from './server.ts';

declare module 'vitest' {
  interface ProvidedContext {
    postgresUrl: string;
    /** A migrated database of each kind, for tests to copy. */
    templates: DatabasePlace;
  }
}

/** Tests leave hundreds of databases behind, and autovacuum would start a process for each, every minute. */
const POSTGRES_SETTINGS = ['autovacuum=off'];

async function createTemplates(postgresUrl?: string): Promise<DatabasePlace> {
  const data = temporaryFolder('template');
  const database = postgresUrl && (await createDatabase(postgresUrl));
  await (await openDatabase({ data }, Date.now)).close();
  if (database) await (await openDatabase({ data, database }, Date.now)).close();
  return { data, database };
}

export default async function setUp(project: TestProject): Promise<() => Promise<void>> {
  // Workers start after this, so code under test trusts the stand-ins with no switch of its own.
  process.env.NODE_EXTRA_CA_CERTS = testCertificate().certFile;
  // Workers are killed before they can clean up, so their folders go inside one that this process removes.
  process.env.TMPDIR = temporaryFolder('tests');
  chmodSync(process.env.TMPDIR, 0o755);
  await ensureBuilt();
  const postgres = find('postgres') ? await startPostgres({ moreSettings: POSTGRES_SETTINGS }) : undefined;
  project.provide('postgresUrl', postgres?.url ?? '');
  project.provide('templates', await createTemplates(postgres?.url));
  return async () => postgres?.close();
}
