import { chmodSync } from 'node:fs';
import type {} from 'vitest';
import type { TestProject } from 'vitest/node';
import { find } from '../tooling/programs.js';
import { temporaryFolder } from './machine.ts';
import { testCertificate } from './programs/certificate.ts';
import { startPostgres } from './programs/postgres.ts';
import { ensureBuilt } from './server.ts';

declare module 'vitest' {
  interface ProvidedContext {
    postgresUrl: string;
  }
}

export default async function setUp(project: TestProject): Promise<() => Promise<void>> {
  // Workers start after this, so code under test trusts the stand-ins with no switch of its own.
  process.env.NODE_EXTRA_CA_CERTS = testCertificate().certFile;
  // Workers are killed before they can clean up, so their folders go inside one that this process removes.
  process.env.TMPDIR = temporaryFolder('tests');
  chmodSync(process.env.TMPDIR, 0o755);
  await ensureBuilt();
  const postgres = find('postgres') ? await startPostgres() : undefined;
  project.provide('postgresUrl', postgres?.url ?? '');
  return async () => postgres?.close();
}
