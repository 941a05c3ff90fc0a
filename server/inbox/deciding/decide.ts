// Applies a user's decision about a notification, whether it comes from the API or from a sync.
import type { State } from '../../../src/protocol/notification.ts';
import { applyClockEvent, findClock } from '../../alerting/escalation.ts';
import { planFallbacks } from '../../alerting/fallbacks.ts';
import { isWorse } from '../../alerting/incident.ts';
import { plan } from '../../alerting/plan.ts';
import { awaitAll } from '../../base/await-all.ts';
import type { Context } from '../../db/context.ts';
import type { Transaction } from '../../db/database.ts';
import { prepare } from '../../db/prepare.ts';
import type { Tables } from '../../db/tables.ts';
import { EVERYONE, only } from '../../outbox/audience.ts';
import { resumePushes } from '../../outbox/push/enqueue.ts';
import { Unfinished } from '../distribute.ts';
import { decidedAt, entryOf, sendAgain, writeOwnState } from '../entries.ts';
import { type Incident, withEvent, withHandling } from '../incidents/incident.ts';
import { findIncident, saveIncident } from '../incidents/store.ts';
import { findSuccession, passSnoozeOn } from '../keys.ts';
import { saveTake } from '../takes/release.ts';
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

/** A take ends when its taker's copy is handled. */
async function endTakeIfHandled(
  tx: Transaction,
  { report, take, isShared }: Team,
  userId: number,
): Promise<void> {
  if (take && (isShared || take.userId === userId)) await saveTake(tx, report.id, undefined);
}

/** For a "handled" that was meant for an earlier report. The later one stays open, and shows who handled the last. */
async function noteLateHandling(tx: Transaction, team: Team, reportedAt: number, at: number): Promise<void> {
  const incident = await findIncident(tx, team.report.id);
  const { since = Infinity, lastHandler } = incident.outage ?? {};
  if (reportedAt < since || (lastHandler && lastHandler.at >= reportedAt)) return;
  const handler = { user: team.name, at };
  await saveIncident(tx, withEvent(incident, { ...handler, kind: 'handled' }, { lastHandler: handler }));
  await sendAgain(tx, incident.id);
}

/** Applies a late "handled" or snooze to the notification that has since replaced this one. */
async function passToReplacement(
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
  if (!team) return;
  if (state === 'handled') {
    const [reportedAt, clock] = [succession.earlier.created_at, await findClock(tx, team.report.id)];
    // Handling an alarm that has since recovered does not stop the clock of the next alarm.
    if (clock && reportedAt >= clock.first_report_at && at >= clock.reset_at)
      await applyClockEvent(tx, team, 'handled', now);
    if (team.take && at >= team.take.at) await endTakeIfHandled(tx, team, userId);
    await noteLateHandling(tx, team, reportedAt, at);
  }
  await plan(tx, team.report.id, now);
}

/** What a member's new state means for the others, and for the alerts that are still to come. */
async function tellTeam(
  context: Context,
  tx: Transaction,
  { entry, team, incident }: { entry: Entry; team: Team; incident: Incident },
  { userId, state, at, isUndo }: Decision,
): Promise<void> {
  const now = context.now();
  const moment = { userAt: at, now };
  // In a large audience, only the decisions of the first few are events.
  const isEvent = !team.hasOthers || concernsOthers(team, at);
  if (state === 'handled') {
    await handleFor(tx, team, moment);
    await endTakeIfHandled(tx, team, userId);
    if (isEvent && entry.state !== 'handled') await saveIncident(tx, withHandling(incident, at, team.name));
  }
  const takesBack = reopens(entry, state, team);
  const isReopened = takesBack && (await reopenFor(tx, team, moment));
  if (isEvent && takesBack) {
    const change = isReopened ? { closedAt: undefined, lastHandler: undefined } : {};
    await saveIncident(tx, withEvent(incident, { at, kind: 'reopened', user: team.name }, change));
  }
  const event = state === 'handled' ? 'handled' : isReopened && (isUndo ? 'undone' : 'reopened');
  if (event && team.isTimed) await applyClockEvent(tx, team, event, now);
  // Queued pushes may have been skipped while the notification was handled.
  if (isReopened && team.isShared)
    await resumePushes(tx, { id: entry.id, exceptUser: userId, withheld: 'settled' });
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
  const [team, incident] = await awaitAll([findTeam(tx, id, userId, now), findIncident(tx, id)]);
  tx.reserve('entry', id, userId);
  if (!team || concernsOthers(team, decision.at)) tx.reserve('team', id);
  if (team?.isShared && team.isUnfinished) throw new Unfinished(id);
  if (isOvertaken(entry, decision, team, now)) {
    const mayBeFirst = team?.isShared && team.handlers.length > 0 && decision.state === 'handled';
    if (mayBeFirst && (await credit(tx, team, decision.at)))
      await saveIncident(tx, withHandling(incident, decision.at, team.name));
    if (!team) await passToReplacement(tx, id, decision, now);
    return;
  }

  const at = Math.max(decision.at, decidedAt(entry, now));
  // Restoring a deleted entry does not reopen what other members have handled meanwhile.
  const isBroughtBack = entry.state === 'deleted' && (decision.state === 'open' || decision.isUndo);
  const rejoins = team?.isShared && team.handlers.length > 0 && isBroughtBack;
  const { state, snoozedUntil } = rejoins ? ({ state: 'handled', snoozedUntil: null } as const) : decision;
  await writeOwnState(tx, { id, userId }, { state, snoozedUntil, by: { userAt: at, now } });
  if (team && !rejoins) await tellTeam(context, tx, { entry, team, incident }, { ...decision, at });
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
