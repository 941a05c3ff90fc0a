import { copyFileSync } from 'node:fs';
import { inject } from 'vitest';
import type { Reader } from '../server/db/database.ts';
import { type DatabasePlace, sqliteFile } from '../server/db/place.ts';
import { temporaryFolder } from './machine.ts';
import { need } from './need.ts';
import { createDatabase } from './programs/postgres.ts';

export const DIALECTS = ['sqlite', 'postgres'] as const;

/** Room for a database in which nothing has been made yet. */
export async function emptyPlace(dialect: Reader['dialect']): Promise<DatabasePlace> {
  if (dialect === 'postgres') need('postgres');
  const data = temporaryFolder('data');
  return dialect === 'sqlite' ? { data } : { data, database: await createDatabase(inject('postgresUrl')) };
}

/** A database with today's schema and no data. Copying one takes a fraction of the time that migrating does. */
export async function migratedPlace(dialect: Reader['dialect']): Promise<DatabasePlace> {
  if (dialect === 'postgres') need('postgres');
  const [data, templates] = [temporaryFolder('data'), inject('templates')];
  if (dialect === 'postgres')
    return { data, database: await createDatabase(inject('postgresUrl'), templates.database) };
  copyFileSync(sqliteFile(templates.data), sqliteFile(data));
  return { data };
}
