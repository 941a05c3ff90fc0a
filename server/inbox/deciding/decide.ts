// A user's decision about a notification, by whichever way it comes.
import type { State } from '../../../src/protocol/notification.ts';
import { adjustClock, findClock } from '../../alerting/escalation.ts';
import type { Context } from '../../db/context.ts';
import type { Transaction } from '../../db/database.ts';
import { prepare } from '../../db/prepare.ts';
import type { Tables } from '../../db/tables.ts';
import { secondWayOf } from '../../outbox/second-way.ts';
import { Unfinished } from '../distribute.ts';
import { decidedAt, entryOf, writeOwnState } from '../entries.ts';
import { findSuccession, passSnoozeOn } from '../keys.ts';
import { concernsOthers, credit, findTeam, handleFor, reopenFor, type Team } from './team.ts';

type Entry = Pick<Tables['entries'], 'state' | 'changed_at' | 'revision'> & { id: string };

export interface Decision {
  userId: number;
  state: State;
  snoozedUntil: number | null;
  /** By the server's clock, perhaps long ago. */
  at: number;
  /** She had not seen the entry's latest revision. */
  isBlind: boolean;
}

/** Of two decisions made blind to each other, the later stands. But another's "handled" undoes no deleting. */
function isOvertaken(entry: Entry, { state, at, isBlind }: Decision, team: Team | undefined): boolean {
  if (entry.state === 'removed') return true;
  if (!isBlind) return false;
  if (!team?.isShared) return at <= decidedAt(entry);
  const [handler] = team.handlers;
  if (state === 'deleted' && entry.state === 'handled' && handler && handler.user !== team.name) return false;
  return at <= decidedAt(entry) || (state === 'handled' && at < team.reopenedAt);
}

/** In a shared topic, a snooze takes back only her own "handled", as when she undoes it. */
function reopens(entry: Entry, state: State, { isShared, handlers, name }: Team): boolean {
  const [first] = handlers;
  if (state === 'handled' || state === 'deleted') return false;
  if (!isShared) return entry.state === 'handled' || handlers.some(({ user }) => user === name);
  return state === 'open' ? entry.state === 'handled' || first !== undefined : first?.user === name;
}

/** The alarm may have been reported again before her word got here. */
async function passOn(
  tx: Transaction,
  id: string,
  { userId, state, snoozedUntil, at }: Decision,
  now: number,
): Promise<void> {
  if (state !== 'handled' && state !== 'snoozed') return;
  const succession = await findSuccession(tx, userId, id);
  if (!succession || succession.later.priority > succession.earlier.priority) return;
  tx.reserve('entry', succession.later.id, userId);
  tx.reserve('team', succession.later.id);
  if (snoozedUntil !== null && snoozedUntil > now)
    await passSnoozeOn(tx, succession, { userId, until: snoozedUntil, at });
  const team = await findTeam(tx, succession.later.id, userId);
  const clock = team && (await findClock(tx, team.report.id));
  // Word on an alarm that has recovered since says nothing of the next one.
  if (!clock || succession.earlier.created_at < clock.first_report_at) return;
  const isHandled = state === 'handled' && at >= clock.started_at;
  await adjustClock(tx, team.report, isHandled ? 'handled' : 'other', now);
}

export async function decide(
  context: Context,
  tx: Transaction,
  entry: Entry,
  decision: Decision,
): Promise<void> {
  const now = context.now();
  const { id } = entry;
  const { userId, snoozedUntil } = decision;
  const team = await findTeam(tx, id, userId);
  tx.reserve('entry', id, userId);
  if (team && concernsOthers(team, decision.at)) tx.reserve('team', id);
  if (team?.isShared && team.isUnfinished) throw new Unfinished(id);
  if (isOvertaken(entry, decision, team)) {
    const mayBeFirst = team?.isShared && team.handlers.length > 0 && decision.state === 'handled';
    if (mayBeFirst) await credit(tx, team, decision.at);
    else if (!team) await passOn(tx, id, decision, now);
    return;
  }

  const at = Math.max(decision.at, decidedAt(entry));
  // Bringing back what she had deleted is no word on what the others have handled meanwhile.
  const rejoins =
    team?.isShared && team.handlers.length > 0 && entry.state === 'deleted' && decision.state === 'open';
  const state = rejoins ? 'handled' : decision.state;
  await writeOwnState(tx, { id, userId }, { state, snoozedUntil, by: { userAt: at } });
  if (!team || rejoins) return;

  if (state === 'handled') await handleFor(tx, team, at);
  const isReopened = reopens(entry, state, team) && (await reopenFor(tx, team, at));
  const deed = state === 'handled' ? 'handled' : isReopened ? 'reopened' : 'other';
  if (team.isTimed) await adjustClock(tx, team.report, deed, now);
  // Its mail may have been dropped while it was not open.
  if (state === 'open' || isReopened)
    await secondWayOf(context).way?.plan(tx, {
      notification: team.report,
      kind: 'new',
      ...(!team.isShared && { userId }),
    });
}

const selectEntry = prepare((sql, { id, userId }: { id: string; userId: number }) =>
  sql
    .selectFrom('entries')
    .select(['notification_id as id', 'state', 'snoozed_until', 'changed_at', 'revision'])
    .where(entryOf(id, userId)),
);

/** For a decision that is made here and now. */
export async function decideNow(
  context: Context,
  tx: Transaction,
  id: string,
  decision: Pick<Decision, 'userId' | 'state' | 'snoozedUntil'>,
): Promise<void> {
  const [entry] = (await selectEntry(tx, { id, userId: decision.userId })).rows;
  if (!entry) throw new Error(`User ${decision.userId} has no entry for ${id}.`);
  const isNews = entry.state !== decision.state || entry.snoozed_until !== decision.snoozedUntil;
  if (isNews) await decide(context, tx, entry, { ...decision, at: context.now(), isBlind: false });
}
