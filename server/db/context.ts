import type { Logger } from 'pino';
import type { Settings } from '../base/settings.ts';
import type { Database } from './database.ts';

/** What the server's functions work with. */
export interface Context {
  db: Database;
  settings: Settings;
  /** The realm that is set, or else the one that the server last ran with. */
  realm: string;
  log: Logger;
  now(): number;
  notificationId(time: number): string;
}

/** For what a module keeps in memory: it is made when first needed, and once for each open database. */
export function perContext<Value>(create: () => Value): (context: Pick<Context, 'db'>) => Value {
  const values = new WeakMap<Database, Value>();
  return ({ db }) => {
    const value = values.get(db) ?? create();
    values.set(db, value);
    return value;
  };
}
