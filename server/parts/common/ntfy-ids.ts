// After an import, ntfy's listeners come back with the id of the last event that ntfy gave them.
import type { Reader } from '../../db/database.ts';

export function originOfEvent(id: string): string {
  return `ntfy event ${id}`;
}

/** Where that event stands in the log. */
export async function findImportedRevision({ sql }: Reader, id: string): Promise<number | undefined> {
  const row = await sql
    .selectFrom('imported')
    .select('revision')
    .where('origin', '=', originOfEvent(id))
    .executeTakeFirst();
  return row?.revision ?? undefined;
}
