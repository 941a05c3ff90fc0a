import { setImmediate as nextTurn } from 'node:timers/promises';
import { sql as raw } from 'kysely';
import type { Count, Notification, State } from '../../src/protocol/notification.ts';
import { searchTerms, type Terms } from '../../src/protocol/search.ts';
import { AFTER_ALL_IDS, idBoundary } from '../base/ids.ts';
import type { Reader } from '../db/database.ts';
import { LISTED_STATES, toNotification } from '../db/notifications.ts';
import { readEntries } from './sync/change-log.ts';

/** A filter looks through this many rows at a time: SQLite holds up the whole process while it does. */
const WINDOW = 2000;
/** About how much content a list holds in memory at a time. */
const BATCH_BYTES = 128 * 1024;

export interface ListQuery {
  limit: number;
  /** Ids, neither of which is included. */
  before?: string | undefined;
  after?: string | undefined;
  /** Times. `from` is included, and `to` is not. */
  from?: number | undefined;
  to?: number | undefined;
  state?: State | undefined;
  topic?: string | undefined;
  minPriority?: number | undefined;
  q?: string | undefined;
}

/** A scan towards older ids: along the topic's index if there is a topic, else along each state's. */
interface Scan {
  userId: number;
  states: readonly State[];
  topic: string | undefined;
  minPriority: number;
  terms: Terms;
  limit: number;
  before: string;
  after: string;
}

/** A notification that a list holds, without its content. */
interface Match extends Omit<Count, 'count'> {
  id: string;
  contentBytes: number;
}

/** A user's own notifications, newest first, in batches. Nothing is read ahead of the consumer. */
export async function* readList(
  reader: Reader,
  userId: number,
  query: ListQuery,
): AsyncGenerator<Notification[]> {
  let { limit, before } = query;
  while (limit > 0) {
    const matches = await findMatches(reader, userId, { ...query, limit, before });
    const isLast = matches.length < limit;
    for (const ids of inBatches(matches)) {
      const batch = await readBatch(reader, userId, ids, statesOf(query));
      limit -= batch.length;
      yield batch;
    }
    if (isLast) return;
    // Older ones make up for any that left the list meanwhile, since clients take a short page for the last.
    before = matches.at(-1)?.id;
  }
}

/** `readList` all at once, for a small limit. */
export async function listNotifications(
  reader: Reader,
  userId: number,
  query: ListQuery,
): Promise<Notification[]> {
  const found: Notification[] = [];
  for await (const batch of readList(reader, userId, query)) found.push(...batch);
  return found;
}

/** How many notifications `readList` would give, for each state, topic and priority among them. */
export async function countList(reader: Reader, userId: number, query: ListQuery): Promise<Count[]> {
  const counts = new Map<string, Count>();
  for (const { state, topic, priority } of await findMatches(reader, userId, query)) {
    const group = `${state} ${priority} ${topic}`;
    counts.set(group, { state, topic, priority, count: (counts.get(group)?.count ?? 0) + 1 });
  }
  return [...counts.values()];
}

function statesOf({ state }: ListQuery): readonly State[] {
  return state ? [state] : LISTED_STATES;
}

function boundsOf({
  before = AFTER_ALL_IDS,
  after = '',
  from,
  to,
}: ListQuery): Pick<Scan, 'before' | 'after'> {
  return {
    before: to !== undefined && idBoundary(to) < before ? idBoundary(to) : before,
    after: from !== undefined && idBoundary(from) > after ? idBoundary(from) : after,
  };
}

function* inBatches(matches: Match[]): Generator<string[]> {
  const ids: string[] = [];
  let bytes = 0;
  for (const { id, contentBytes } of matches) {
    ids.push(id);
    bytes += contentBytes;
    if (bytes < BATCH_BYTES) continue;
    yield ids.splice(0);
    bytes = 0;
  }
  if (ids.length > 0) yield ids;
}

async function readBatch(
  reader: Reader,
  userId: number,
  ids: string[],
  states: readonly State[],
): Promise<Notification[]> {
  const rows = await readEntries(reader, userId, ids);
  return rows
    .sort((a, b) => (a.id < b.id ? 1 : -1))
    .flatMap((row) =>
      row.state !== 'removed' && states.includes(row.state) ? toNotification(row, row.state, row) : [],
    );
}

async function findMatches(reader: Reader, userId: number, query: ListQuery): Promise<Match[]> {
  const { limit, topic, minPriority = 1, q = '' } = query;
  const { before, after } = boundsOf(query);
  const states = statesOf(query);
  const terms = searchTerms(q);
  const found: Match[] = [];
  // With nothing to filter by, a window of `limit` rows is sure to be enough.
  const size = topic || minPriority > 1 || terms.wanted.length + terms.unwanted.length > 0 ? WINDOW : limit;
  for (
    let scan: Scan = { userId, states, topic, minPriority, terms, limit, before, after };
    ;
    await nextTurn()
  ) {
    const end = await windowEnd(reader, scan, size);
    found.push(...(await matchesWithin(reader, { ...scan, after: end?.beyond ?? after })));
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

function matchesWithin({ sql, dialect }: Reader, scan: Scan): Promise<Match[]> {
  const { userId, states, topic, minPriority, terms, limit, before, after } = scan;
  const [id, joinedId] = topic ? (['id', 'notification_id'] as const) : (['notification_id', 'id'] as const);
  const position = (term: string) =>
    raw<number>`${raw.raw(dialect === 'sqlite' ? 'instr' : 'strpos')}(search, ${term})`;
  // SQLite walks the left table of a cross join, which forces the index that we want.
  const joined = topic
    ? sql.selectFrom('notifications').crossJoin('entries').where('topic', '=', topic)
    : sql.selectFrom('entries').crossJoin('notifications');
  // Given two plain columns, SQLite keeps only the window's upper bound, and walks on to the start of the topic.
  const walkedId = dialect === 'sqlite' ? raw<string>`+${raw.ref(id)}` : raw.ref<string>(id);
  return joined
    .select(['id', 'state', 'topic', 'priority', raw<number>`octet_length(content)`.as('contentBytes')])
    .where(joinedId, '=', walkedId)
    .where('user_id', '=', userId)
    .where('state', 'in', states)
    .where(id, '<', before)
    .where(id, '>', after)
    .where(raw<boolean>`(priority >= ${minPriority} or alarm_priority >= ${minPriority})`)
    .where((eb) => eb.and(terms.wanted.map((term) => eb(position(term), '>', 0))))
    .where((eb) => eb.and(terms.unwanted.map((term) => eb(position(term), '=', 0))))
    .orderBy(id, 'desc')
    .limit(limit)
    .$narrowType<{ state: State }>()
    .execute();
}
