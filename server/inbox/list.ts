import { setImmediate as nextTurn } from 'node:timers/promises';
import { sql as raw } from 'kysely';
import type { Notification, State } from '../../src/protocol/notification.ts';
import { searchTerms, type Terms } from '../../src/protocol/search.ts';
import { AFTER_ALL_IDS } from '../base/ids.ts';
import type { Reader } from '../db/database.ts';
import { HANDLERS, LISTED_STATES, OWN_TIMES, SHOWN_COLUMNS, toNotification } from '../db/notifications.ts';

/** A filter looks through this many rows at a time: SQLite holds up the whole process while it does. */
const WINDOW = 2000;

export interface ListQuery {
  limit: number;
  /** Ids, neither of which is included. */
  before?: string | undefined;
  after?: string | undefined;
  state?: State | undefined;
  topic?: string | undefined;
  q?: string | undefined;
}

/** A run towards older ids: along the topic's index if there is a topic, else along each state's. */
interface Scan {
  userId: number;
  states: readonly State[];
  topic: string | undefined;
  terms: Terms;
  limit: number;
  before: string;
  after: string;
}

/** A user's own notifications, newest first. */
export async function listNotifications(
  reader: Reader,
  userId: number,
  { limit, before = AFTER_ALL_IDS, after = '', state, topic, q = '' }: ListQuery,
): Promise<Notification[]> {
  const states = state ? [state] : LISTED_STATES;
  const terms = searchTerms(q);
  const found: Notification[] = [];
  // With nothing to filter by, a window of `limit` rows is sure to be enough.
  const size = topic || terms.wanted.length + terms.unwanted.length > 0 ? WINDOW : limit;
  for (let scan: Scan = { userId, states, topic, terms, limit, before, after }; ; await nextTurn()) {
    const end = await windowEnd(reader, scan, size);
    found.push(...(await matches(reader, { ...scan, after: end?.beyond ?? after })));
    if (!end || found.length === limit) return found;
    scan = { ...scan, limit: limit - found.length, before: end.last };
  }
}

/** The last id within a window and the first beyond it, on whichever index gets there first. */
async function windowEnd(
  { sql }: Reader,
  { userId, states, topic, before, after }: Scan,
  size: number,
): Promise<{ last: string; beyond: string } | undefined> {
  const indexes = topic
    ? [sql.selectFrom('notifications').select('id').where('topic', '=', topic)]
    : states.map((state) =>
        sql
          .selectFrom('entries')
          .select('notification_id as id')
          .where('user_id', '=', userId)
          .where('state', '=', state),
      );
  let end: { last: string; beyond: string } | undefined;
  for (const index of indexes) {
    const [last, beyond] = await sql
      .selectFrom(index.$castTo<{ id: string }>().as('candidates'))
      .select('id')
      .where('id', '<', before)
      .where('id', '>', end?.beyond ?? after)
      .orderBy('id', 'desc')
      .limit(2)
      .offset(size - 1)
      .execute();
    if (last && beyond) end = { last: last.id, beyond: beyond.id };
  }
  return end;
}

async function matches({ sql, dialect }: Reader, scan: Scan): Promise<Notification[]> {
  const { userId, states, topic, terms, limit, before, after } = scan;
  const id = topic ? 'notifications.id' : 'notification_id';
  const position = (term: string) =>
    raw<number>`${raw.raw(dialect === 'sqlite' ? 'instr' : 'strpos')}(search, ${term})`;
  // SQLite walks the left table of a cross join, which is how it is held to the index that we mean.
  const joined = topic
    ? sql.selectFrom('notifications').crossJoin('entries').where('topic', '=', topic)
    : sql.selectFrom('entries').crossJoin('notifications');
  const rows = await joined
    .select([...SHOWN_COLUMNS, HANDLERS, 'state', ...OWN_TIMES])
    .whereRef('notifications.id', '=', 'notification_id')
    .where('user_id', '=', userId)
    .where('state', 'in', states)
    .where(id, '<', before)
    .where(id, '>', after)
    .where((eb) => eb.and(terms.wanted.map((term) => eb(position(term), '>', 0))))
    .where((eb) => eb.and(terms.unwanted.map((term) => eb(position(term), '=', 0))))
    .orderBy(id, 'desc')
    .limit(limit)
    .$narrowType<{ state: State }>()
    .execute();
  return rows.map((row) => toNotification(row, row.state, row));
}
