// The others who got a notification, and what one member's decision means to them.
import { sql as raw } from 'kysely';
import type { Report } from '../../alerting/incident.ts';
import { believed } from '../../base/time.ts';
import type { Reader, Transaction } from '../../db/database.ts';
import { type Handler, UNFINISHED } from '../../db/notifications.ts';
import { type Take, takeOf } from '../../db/on-call.ts';
import { prepare } from '../../db/prepare.ts';
import { isShared, parsePolicy, type StoredPolicy } from '../../topics/policy.ts';
import { entriesOf, type Moment, sendAgain, writeState } from '../entries.ts';

/** Each new handler makes every recipient's devices sync, so only this many are recorded. */
const HANDLERS_SHOWN = 5;

/** A notification and its other recipients, as seen by one member of its topic. */
export interface Team {
  report: Report;
  policy: StoredPolicy;
  /** The member's user name. */
  name: string;
  hasOthers: boolean;
  isShared: boolean;
  /** Some of a large audience have yet to get it. */
  isUnfinished: boolean;
  /** The notification repeats, has a clock or is taken, or its topic has steps. */
  isTimed: boolean;
  take: Take | undefined;
  /** Earliest handler first. A shared topic credits only that user. */
  handlers: Handler[];
  reopenedAt: number;
}

const selectTeam = prepare((sql, { id, userId }: { id: string; userId: number }) =>
  sql
    .selectFrom('notifications')
    .innerJoin('members', (join) =>
      join.onRef('members.topic', '=', 'notifications.topic').on('user_id', '=', userId),
    )
    .innerJoin('topics', 'topics.name', 'members.topic')
    .innerJoin('users', 'users.id', 'user_id')
    .leftJoin('handlings', 'handled_id', 'notifications.id')
    .select(['notifications.id', 'notifications.created_at', 'members.topic'])
    .select(['sender_id', 'priority', 'alarms', 'resolved', 'phase', 'most_repeats', 'take', UNFINISHED])
    .select(['policy', 'handlers', 'reopened_at'])
    .select([
      'users.name',
      raw`(select 1 from entries where notification_id = ${id} and entries.user_id <> ${userId} limit 1)`.as(
        'other',
      ),
      raw`(select 1 from escalations where notification_id = ${id})`.as('clock'),
    ])
    .where('notifications.id', '=', id)
    .where('phase', '=', 'delivered'),
);

/** Undefined for a former member or a replaced notification. The decision then changes no other user's entry. */
export async function findTeam(
  reader: Reader,
  id: string,
  userId: number,
  now: number,
): Promise<Team | undefined> {
  const [row] = (await selectTeam(reader, { id, userId })).rows;
  if (!row) return undefined;
  const {
    name,
    policy: stored,
    handlers,
    reopened_at,
    other,
    clock,
    unfinished,
    most_repeats,
    take,
    ...report
  } = row;
  const policy = parsePolicy(stored);
  return {
    report,
    policy,
    name,
    hasOthers: Boolean(other),
    isShared: isShared(policy),
    isUnfinished: Boolean(unfinished),
    take: takeOf(take),
    isTimed: Boolean(clock || take) || policy.steps.length > 0 || most_repeats > 0,
    handlers: JSON.parse(handlers ?? '[]'),
    reopenedAt: believed(reopened_at ?? 0, now),
  };
}

/** Whether the member's decision at time `at` could change anything but the member's own entry. */
export function concernsOthers({ isShared, isTimed, hasOthers, handlers, name }: Team, at: number): boolean {
  const isTooLateToShow =
    handlers.length === HANDLERS_SHOWN && handlers.every((one) => one.user !== name && one.at <= at);
  return isShared || isTimed || (hasOthers && !isTooLateToShow);
}

async function saveHandlers(
  tx: Transaction,
  team: Team,
  handlers: Handler[],
  reopenedAt = team.reopenedAt,
): Promise<void> {
  if (!team.hasOthers) return;
  const row = { handlers: JSON.stringify(handlers), reopened_at: reopenedAt };
  const for_all = team.isShared ? 1 : 0;
  await tx.sql
    .insertInto('handlings')
    .values({ ...row, handled_id: team.report.id, for_all })
    .onConflict((conflict) =>
      conflict.column('handled_id').doUpdateSet({ ...row, for_all: raw`handlings.for_all | ${for_all}` }),
    )
    .execute();
  await sendAgain(tx, team.report.id);
}

/** Records the member as a handler, and says whether that is news. A late sync from an offline device may make that member the first. */
export async function credit(tx: Transaction, team: Team, at: number): Promise<boolean> {
  const { name, handlers, isShared } = team;
  const own = handlers.find(({ user }) => user === name);
  if (at < team.reopenedAt || (own && own.at <= at)) return false;
  const all = [...handlers.filter((one) => one !== own), { user: name, at }].sort((a, b) => a.at - b.at);
  const shown = all.slice(0, isShared ? 1 : HANDLERS_SHOWN);
  const isShown = shown.some(({ user }) => user === name);
  if (isShown) await saveHandlers(tx, team, shown);
  return isShown && !own;
}

function writeForMembers(
  tx: Transaction,
  { report }: Team,
  from: Parameters<typeof entriesOf>[1],
  state: 'open' | 'handled',
  by: Moment,
): Promise<void> {
  const entries = raw<boolean>`${entriesOf(report.id, from)}
    and user_id in (select user_id from members where topic = ${report.topic})`;
  return writeState(tx, entries, { state, by });
}

export async function handleFor(tx: Transaction, team: Team, moment: Moment): Promise<void> {
  if (team.isShared) await writeForMembers(tx, team, ['open', 'snoozed'], 'handled', moment);
  await credit(tx, team, moment.userAt);
}

/** Takes back the member's "handled", or everyone's in a shared topic. True if no handler is left. */
export async function reopenFor(tx: Transaction, team: Team, moment: Moment): Promise<boolean> {
  if (team.isShared) {
    await writeForMembers(tx, team, ['handled'], 'open', moment);
    await saveHandlers(tx, team, [], moment.userAt);
    return true;
  }
  const others = team.handlers.filter(({ user }) => user !== team.name);
  if (others.length < team.handlers.length) await saveHandlers(tx, team, others);
  return others.length === 0;
}
