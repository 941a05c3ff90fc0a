// The one place that changes an entry's state, and says when that state was decided.
import { type Expression, expressionBuilder, sql as raw, type SqlBool } from 'kysely';
import { believed, CLOCK_SLACK_MS } from '../base/time.ts';
import type { Sql, Transaction } from '../db/database.ts';
import { isUser } from '../db/entries.ts';
import { prepare } from '../db/prepare.ts';
import { timeOfRevision } from '../db/revisions.ts';
import type { Flag, Tables } from '../db/tables.ts';

type Entry = Tables['entries'];

/** When a user decided, and when the server hears of it. */
export interface Moment {
  userAt: number;
  now: number;
}

export interface StateChange {
  state: Entry['state'];
  snoozedUntil?: number | null;
  /** Set when a snooze ends. Any other change keeps the stored `returned_at`. */
  returnedAt?: number;
  /**
   * Who decided: the entry's user (a `Moment`, perhaps long ago and offline), the sender (now), or the clock,
   * which ends snoozes and retention and leaves the time of the last decision unchanged.
   */
  by: Moment | 'sender' | 'clock';
}

const where = expressionBuilder<Tables, 'entries'>();

export function entryOf(id: string, userId: number): Expression<SqlBool> {
  return where.and([where('notification_id', '=', id), isUser('user_id', userId)]);
}

export function entriesOf(id: string, states?: Entry['state'][]): Expression<SqlBool> {
  return where.and([where('notification_id', '=', id), ...(states ? [where('state', 'in', states)] : [])]);
}

/** When the state was decided, or 0 if never. A sender's "handled" is dated by the entry's revision. */
export function decidedAt(
  { state, changed_at, revision }: Pick<Entry, 'state' | 'changed_at' | 'revision'>,
  now: number,
): number {
  return believed(changed_at === 0 && state === 'handled' ? timeOfRevision(revision) : changed_at, now);
}

interface Columns extends Pick<Entry, 'state' | 'snoozed_until' | 'returned_at' | 'revision'> {
  /** `changed_at` records only the user's own decisions, so the trail can tell who handled it. A sender's is 0. */
  userAt: number;
  bySender: Flag;
  /** A stored `changed_at` later than this comes from a wrong clock, and is overwritten. */
  latest: number;
}

const updateState = (sql: Sql, entries: Expression<SqlBool>, to: Columns) =>
  sql
    .updateTable('entries')
    .set({
      state: to.state,
      snoozed_until: to.snoozed_until,
      returned_at: raw`coalesce(${to.returned_at}, returned_at)`,
      changed_at: raw`case when ${to.bySender} = 1 then 0
        when changed_at > ${to.userAt} and changed_at <= ${to.latest} then changed_at else ${to.userAt} end`,
      // What is reopened has all its repeats again.
      repeats: raw`case when state = 'handled' then 0 else repeats end`,
      revision: to.revision,
    })
    .where(entries);

function columnsOf({ state, snoozedUntil, returnedAt, by }: StateChange, revision: number): Columns {
  return {
    state,
    snoozed_until: snoozedUntil ?? null,
    returned_at: returnedAt ?? null,
    revision,
    userAt: typeof by === 'object' ? by.userAt : 0,
    latest: typeof by === 'object' ? by.now + CLOCK_SLACK_MS : Number.MAX_SAFE_INTEGER,
    bySender: by === 'sender' ? 1 : 0,
  };
}

function signalChanged(tx: Transaction, changed: { user_id: number }[]): void {
  if (changed.length > 0) tx.signal({ kind: 'inbox', userIds: changed.map((entry) => entry.user_id) });
}

/**
 * The entries share one revision, and so one sync answer. Change several entries of one user in one call only
 * to remove them.
 */
export async function writeState(
  tx: Transaction,
  entries: Expression<SqlBool>,
  change: StateChange,
): Promise<void> {
  const update = updateState(tx.sql, entries, columnsOf(change, await tx.nextRevision()));
  signalChanged(tx, await update.returning('user_id').execute());
}

/** `writeState` for a choice of entries that is made often. The caller signals the change. */
export function prepareStateChange<Which extends object>(
  entries: (which: Which, dialect: Transaction['dialect']) => Expression<SqlBool>,
): (tx: Transaction, which: Which, change: StateChange) => Promise<void> {
  const update = prepare((sql, values: Which & Columns, dialect) =>
    updateState(sql, entries(values, dialect), values),
  );
  return async (tx, which, change) => {
    await update(tx, { ...which, ...columnsOf(change, await tx.nextRevision()) });
  };
}

type OwnEntry = { id: string; userId: number };

const updateOwnState = prepareStateChange(({ id, userId }: OwnEntry) => entryOf(id, userId));

export async function writeOwnState(tx: Transaction, entry: OwnEntry, change: StateChange): Promise<void> {
  await updateOwnState(tx, entry, change);
  tx.signal({ kind: 'inbox', userIds: [entry.userId] });
}

/** Opens the notification in a user's inbox, and creates the entry if there is none. */
export async function bringBack(tx: Transaction, id: string, userId: number, now: number): Promise<void> {
  const open = { state: 'open', snoozed_until: null, revision: await tx.nextRevision() } as const;
  const returned_at = raw<number | null>`
    case when entries.state = 'snoozed' then ${now} else entries.returned_at end`;
  await tx.sql
    .insertInto('entries')
    .values({ ...open, notification_id: id, user_id: userId, changed_at: 0 })
    .onConflict((conflict) =>
      conflict.columns(['notification_id', 'user_id']).doUpdateSet({ ...open, returned_at }),
    )
    .execute();
  tx.signal({ kind: 'inbox', userIds: [userId] });
}

/**
 * Makes devices fetch a notification again. Skips entries that the sender marked handled, since their
 * revision dates that decision.
 */
export async function sendAgain(tx: Transaction, id: string): Promise<void> {
  const changed = await tx.sql
    .updateTable('entries')
    .set({ revision: await tx.nextRevision() })
    .where('notification_id', '=', id)
    .where(raw<boolean>`(state in ('open', 'snoozed') or (state = 'handled' and changed_at > 0))`)
    .returning('user_id')
    .execute();
  signalChanged(tx, changed);
}
