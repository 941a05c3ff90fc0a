import { sql as raw, type Selectable } from 'kysely';
import type { Reader, Sql } from '../../db/database.ts';
import { isUser } from '../../db/entries.ts';
import { LISTED_STATES, OWN_TIMES, PROGRESS, SHOWN_COLUMNS, type ShownRow } from '../../db/notifications.ts';
import { atMost, oneOf, prepare } from '../../db/prepare.ts';
import type { Tables } from '../../db/tables.ts';
import type { Cursor, Stage } from './cursor.ts';

/** About how many entries one sync answer holds at most, from the log and from a first sync each. */
export const PAGE = 250;

type EntryColumns = Selectable<Tables['entries']>;
type EntryState = EntryColumns['state'];
export type EntryRow = ShownRow &
  Omit<EntryColumns, 'user_id' | 'notification_id' | 'repeats' | 'alerted' | 'escalation'>;

/** An entry without its content, which is read only once it is known to fit in the answer. */
export interface Heading extends Pick<EntryColumns, 'state' | 'revision' | 'changed_at'> {
  id: string;
  contentBytes: number;
}

const STATES: Record<Stage, readonly EntryState[]> = {
  listed: LISTED_STATES,
  kept: [...LISTED_STATES, 'deleted'],
  gone: ['deleted', 'removed'],
};

const entries = (sql: Sql) =>
  sql
    .selectFrom('entries')
    .innerJoin('notifications', 'notifications.id', 'notification_id')
    .select(['state', 'revision', 'changed_at']);

const headings = (sql: Sql) =>
  entries(sql).select(['notification_id as id', raw<number>`octet_length(content)`.as('contentBytes')]);

export interface Span {
  userId: number;
  after: number;
  upTo: number;
}

interface Named {
  userId: number;
  ids: string[];
}

const selectChanged = prepare((sql, { userId, after, upTo, limit }: Span & { limit: number }) =>
  headings(sql)
    .where('user_id', '=', userId)
    .where('revision', '>', after)
    .where('revision', '<=', upTo)
    .orderBy('revision')
    .limit(atMost(limit)),
);

const selectOlder = prepare((sql, values: { userId: number; state: EntryState; before: string }) =>
  headings(sql)
    .where('user_id', '=', values.userId)
    .where('state', '=', values.state)
    .where('notification_id', '<', values.before)
    .orderBy('notification_id', 'desc')
    .limit(atMost(PAGE)),
);

const selectHeadings = prepare((sql, { userId, ids }: Named, dialect) =>
  headings(sql)
    .where(isUser('user_id', userId))
    .where(oneOf(dialect, 'notification_id', ids)),
);

const selectEntries = prepare((sql, { userId, ids }: Named, dialect) =>
  entries(sql)
    .where(isUser('user_id', userId))
    .select([...SHOWN_COLUMNS.filter((name) => name !== 'content'), ...PROGRESS, ...OWN_TIMES, 'withheld'])
    // A page does not count the content of removed entries, which may be kept for other users.
    .select(raw<string>`case when state = 'removed' then '{}' else content end`.as('content'))
    .where(oneOf(dialect, 'notification_id', ids)),
);

export async function readHeadings(reader: Reader, userId: number, ids: string[]): Promise<Heading[]> {
  return ids.length === 0 ? [] : (await selectHeadings(reader, { userId, ids })).rows;
}

export async function readEntries(reader: Reader, userId: number, ids: string[]): Promise<EntryRow[]> {
  return ids.length === 0 ? [] : (await selectEntries(reader, { userId, ids })).rows;
}

/** A page of the entries that changed within a span of revisions, and the revision that the page reaches. */
export async function readChanges(
  reader: Reader,
  span: Span,
): Promise<{ changed: Heading[]; reached: number }> {
  const { userId, after, upTo } = span;
  const { rows } = await selectChanged(reader, { userId, after, upTo, limit: PAGE });
  const reached = rows[PAGE - 1]?.revision;
  if (reached === undefined) return { changed: rows, reached: upTo };
  // Entries may share a revision, and the page must not end among them.
  const whole = await selectChanged(reader, { userId, after, upTo: reached, limit: 2 ** 30 });
  return { changed: whole.rows, reached };
}

/** The next page of a first or renewed sync, newest first. */
export async function readOlder(
  reader: Reader,
  userId: number,
  { stages: [stage], before }: Pick<Cursor, 'stages' | 'before'>,
): Promise<Heading[]> {
  const found: Heading[] = [];
  for (const state of stage ? STATES[stage] : []) {
    found.push(...(await selectOlder(reader, { userId, state, before })).rows);
  }
  return found.sort((a, b) => (a.id < b.id ? 1 : -1)).slice(0, PAGE);
}
