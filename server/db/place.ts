import { join } from 'node:path';
import { maskUrl } from '../base/mask-url.ts';

export interface DatabasePlace {
  /** The folder of the SQLite database. */
  data: string;
  /** A PostgreSQL URL, to use instead. */
  database?: string | undefined;
}

export function sqliteFile(folder: string): string {
  return join(folder, 'pushtray.db');
}

export function describePlace({ data, database }: DatabasePlace): string {
  return database ? maskUrl(database) : sqliteFile(data);
}
