import { sql as raw } from 'kysely';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Reader } from '../db/database.ts';
import { faultInName } from '../db/users.ts';
import { lowered, ownInbox } from '../topics/names.ts';

/** Gives the reason why a new account cannot have this name, or undefined if it can. */
export function faultInNewName(name: string): string | undefined {
  // A browser resolves `.` and `..` as path segments, and would call another route.
  return /^\.\.?$/.test(name) ? translatable('A user name cannot be just dots.') : faultInName(name);
}

/**
 * Ignores case, so that nobody can pass for another user. A removed user's name counts too: scripts may still
 * send to it.
 */
export async function isNameTaken({ sql }: Reader, name: string): Promise<boolean> {
  const inbox = lowered(ownInbox(name));
  const { rows } = await raw`
    select 1 from topics where lower(name) = ${inbox}
    union select 1 from deleted_topics where lower(name) = ${inbox}`.execute(sql);
  return rows.length > 0;
}
