// Applies a user's decision about a notification, whether it comes from the API or from a sync.
import type { State } from '../../../src/protocol/notification.ts';
import { applyClockEvent, findClock } from '../../alerting/escalation.ts';
import { planFallbacks } from '../../alerting/fallbacks.ts';
import { isWorse } from '../../alerting/incident.ts';
import { plan } from '../../alerting/plan.ts';
import type { Context } from '../../db/context.ts';
import type { Transaction } from '../../db/database.ts';
import { prepare } from '../../db/prepare.ts';
import type { Tables } from '../../db/tables.ts';
import { EVERYONE, only } from '../../outbox/audience.ts';
import { resumePushes } from '../../outbox/push/enqueue.ts';
import { Unfinished } from '../distribute.ts';
import { decidedAt, entryOf, writeOwnState } from '../entries.ts';
import { findSuccession, passSnoozeOn } from '../keys.ts';
import { writeWhenDistributed } from '../unfinished.ts';
import { concernsOthers, credit, findTeam, handleFor, reopenFor, type Team } from './team.ts';

type Entry = Pick<Tables['entries'], 'state' | 'changed_at' | 'revision'> & { id: string };

export interface Decision {
  userId: number;
  state: State;
  snoozedUntil: number | null;
  /** When the user decided, by the server's clock. For an offline device this may be long ago. */
  at: number;
  /** The user had not seen the entry's latest revision. */
  isBlind: boolean;
  /** It takes back the same user's last decision. */
  isUndo?: boolean | undefined;
}

function isHandledByAnother({ isShared, handlers: [first], name }: Team): boolean {
  return isShared && first !== undefined && first.user !== name;
}

/**
 * Whether the decision comes too late to count. Of two made without sight of each other, the later wins,
 * except that a deletion wins over another member's "handled".
 */
function isOvertaken(
  entry: Entry,
  { state, at, isBlind, isUndo }: Decision,
  team: Team | undefined,
  now: number,
): boolean {
  if (entry.state === 'removed') return true;
  const isHandledByOther = entry.state === 'handled' && team !== undefined && isHandledByAnother(team);
  const isHandledBySender = entry.state === 'handled' && entry.changed_at === 0;
  if (isUndo && state !== 'deleted' && (isHandledByOther || isHandledBySender)) return true;
  if (!isBlind || (state === 'deleted' && isHandledByOther)) return false;
  return (
    at <= decidedAt(entry, now) || (state === 'handled' && team?.isShared === true && at < team.reopenedAt)
  );
}

/**
 * Whether the new state takes back a "handled". In a shared topic, a snooze does so only for the member who
 * handled it, as in an undo.
 */
function reopens(entry: Entry, state: State, { isShared, handlers, name }: Team): boolean {
  const [first] = handlers;
  if (state === 'handled' || state === 'deleted') return false;
  if (!isShared) return entry.state === 'handled' || handlers.some(({ user }) => user === name);
  return state === 'open' ? entry.state === 'handled' || first !== undefined : first?.user === name;
}

/** Applies a late "handled" or snooze to the notification that has since replaced this one. */
async function passOn(
  tx: Transaction,
  id: string,
  { userId, state, snoozedUntil, at }: Decision,
  now: number,
): Promise<void> {
  if (state !== 'handled' && state !== 'snoozed') return;
  const succession = await findSuccession(tx, userId, id);
  if (!succession || isWorse(succession.earlier, succession.later)) return;
  tx.reserve('entry', succession.later.id, userId);
  tx.reserve('team', succession.later.id);
  if (snoozedUntil !== null && snoozedUntil > now)
    await passSnoozeOn(tx, succession, { userId, until: snoozedUntil, at, now });
  const team = await findTeam(tx, succession.later.id, userId, now);
  const clock = team && (await findClock(tx, team.report.id));
  if (!clock) return;
  // Handling an alarm that has since recovered does not stop the clock of the next alarm.
  const isSameAlarm = succession.earlier.created_at >= clock.first_report_at;
  if (state === 'handled' && isSameAlarm && at >= clock.reset_at)
    await applyClockEvent(tx, team, 'handled', now);
  await plan(tx, team.report.id, now);
}

/** What a member's new state means for the others, and for the alerts that are still to come. */
async function tellTeam(
  context: Context,
  tx: Transaction,
  { entry, team }: { entry: Entry; team: Team },
  { userId, state, at, isUndo }: Decision,
): Promise<void> {
  const now = context.now();
  const moment = { userAt: at, now };
  if (state === 'handled') await handleFor(tx, team, moment);
  const isReopened = reopens(entry, state, team) && (await reopenFor(tx, team, moment));
  const event = state === 'handled' ? 'handled' : isReopened && (isUndo ? 'undone' : 'reopened');
  if (event && team.isTimed) await applyClockEvent(tx, team, event, now);
  // Queued pushes may have been skipped while the notification was handled.
  if (isReopened && team.isShared) await resumePushes(tx, entry.id, userId);
  if (isReopened || state === 'open') {
    const among = team.isShared ? EVERYONE : only(userId);
    await planFallbacks(context, tx, { notification: team.report, kind: 'new', among });
  }
}

/** `db.write` for work that calls `decide`. */
export function writeDecisions<Result>(
  context: Context,
  work: (tx: Transaction) => Promise<Result>,
): Promise<Result> {
  return writeWhenDistributed(context, work, { together: 'decisions' });
}

export async function decide(
  context: Context,
  tx: Transaction,
  entry: Entry,
  decision: Decision,
): Promise<void> {
  const now = context.now();
  const { id } = entry;
  const { userId } = decision;
  const team = await findTeam(tx, id, userId, now);
  tx.reserve('entry', id, userId);
  if (!team || concernsOthers(team, decision.at)) tx.reserve('team', id);
  if (team?.isShared && team.isUnfinished) throw new Unfinished(id);
  if (isOvertaken(entry, decision, team, now)) {
    const mayBeFirst = team?.isShared && team.handlers.length > 0 && decision.state === 'handled';
    if (mayBeFirst) await credit(tx, team, decision.at);
    else if (!team) await passOn(tx, id, decision, now);
    return;
  }

  const at = Math.max(decision.at, decidedAt(entry, now));
  // Restoring a deleted entry does not reopen what other members have handled meanwhile.
  const isBroughtBack = entry.state === 'deleted' && (decision.state === 'open' || decision.isUndo);
  const rejoins = team?.isShared && team.handlers.length > 0 && isBroughtBack;
  const { state, snoozedUntil } = rejoins ? ({ state: 'handled', snoozedUntil: null } as const) : decision;
  await writeOwnState(tx, { id, userId }, { state, snoozedUntil, by: { userAt: at, now } });
  if (team && !rejoins) await tellTeam(context, tx, { entry, team }, { ...decision, at });
  if (!team || team.isTimed) await plan(tx, id, now);
}

const selectEntry = prepare((sql, { id, userId }: { id: string; userId: number }) =>
  sql
    .selectFrom('entries')
    .select(['notification_id as id', 'state', 'snoozed_until', 'changed_at', 'revision'])
    .where(entryOf(id, userId)),
);

/** `decide` for an online request: the decision is dated now, and counts as having seen the latest state. */
export async function decideNow(
  context: Context,
  tx: Transaction,
  id: string,
  decision: Pick<Decision, 'userId' | 'state' | 'snoozedUntil' | 'isUndo'>,
): Promise<void> {
  tx.reserve('entry', id, decision.userId);
  const [entry] = (await selectEntry(tx, { id, userId: decision.userId })).rows;
  if (!entry) throw new Error(`User ${decision.userId} has no entry for ${id}.`);
  const isNews = entry.state !== decision.state || entry.snoozed_until !== decision.snoozedUntil;
  if (isNews) await decide(context, tx, entry, { ...decision, at: context.now(), isBlind: false });
}
