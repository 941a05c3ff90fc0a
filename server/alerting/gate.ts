// The one place that decides whether someone is disturbed. It is asked when an alert is queued, and again when it is sent.
import { SECOND } from '../base/time.ts';
import { takeOf } from '../db/on-call.ts';
import type { Alert, Answer, Recipient } from '../outbox/delivery.ts';
import { onDutyOf } from '../topics/duty.ts';
import { FOR_GOOD } from '../topics/preferences.ts';
import { quietUntil } from './quiet-hours.ts';

/** This priority passes quiet hours. */
const URGENT = 5;

const SEND: Answer = { action: 'send' };
const SETTLED: Answer = { action: 'withhold', reason: 'settled' };

export function gate(recipient: Recipient, alert: Alert, now: number): Answer {
  const { kind } = alert;
  if (recipient.suspended) return { action: 'withhold', reason: 'suspended' };
  if (kind === 'wished') return forCarbonCopy(alert, now);
  if (kind === 'resolved') return recipient.state === 'handled' ? (forSilence(recipient) ?? SEND) : SETTLED;
  // A summary covers several notifications, so the state of the one that carries it is ignored.
  if (kind === 'summary') return forQuietHours(recipient, now);
  if (recipient.state === 'snoozed') return { action: 'withhold', reason: 'snoozed' };
  if (recipient.state !== 'open') return SETTLED;
  const own = kind === 'escalated' ? SEND : forPerson(recipient, alert, now);
  // A reason of the user's own comes first, since it will still hold when the silence or the take is over.
  return own.action === 'withhold' ? own : (forSilence(recipient) ?? forTake(recipient, alert) ?? own);
}

/** By the user's duty and settings. */
function forPerson(recipient: Recipient, alert: Alert, now: number): Answer {
  const { kind, priority } = alert;
  const duty = onDutyOf(recipient.on_duty);
  const isOnDuty = duty?.userIds.includes(recipient.user_id);
  if (duty && isOnDuty && priority >= duty.minPriority) return SEND;
  // Whoever snoozes a notification asks for it to come back, whatever its topic's muting or rota.
  if (kind !== 'returned') {
    if (duty && !isOnDuty) return { action: 'withhold', reason: 'off-duty' };
    const muting = forMuting(recipient, alert, now);
    if (muting) return muting;
  }
  return priority === URGENT ? SEND : forQuietHours(recipient, now);
}

function forSilence({ silenced_until }: Recipient): Answer | undefined {
  return silenced_until === null ? undefined : { action: 'withhold', reason: 'silenced' };
}

function forTake({ user_id }: Recipient, alert: Alert): Answer | undefined {
  const take = takeOf(alert.take);
  const isOwnReminder = alert.kind === 'returned' && take?.userId === user_id;
  return take && !isOwnReminder ? { action: 'withhold', reason: 'taken' } : undefined;
}

/** A carbon copy waits only until its notification is delivered. */
function forCarbonCopy({ phase, created_at }: Alert, now: number): Answer {
  if (phase === 'scheduled') return { action: 'wait', until: Math.max(created_at, now + SECOND) };
  return phase === 'ended' || phase === 'recalled' ? SETTLED : SEND;
}

function forMuting(
  { muted_until, min_priority, withheld }: Recipient,
  { priority }: Alert,
  now: number,
): Answer | undefined {
  if (muted_until === null || min_priority === null) {
    // Leaving a topic does not unmute what came from it.
    return withheld === 'muted' || withheld === 'below-priority' || withheld === 'off-duty'
      ? { action: 'withhold', reason: withheld }
      : undefined;
  }
  if (muted_until > now)
    return { action: 'withhold', reason: 'muted', until: muted_until === FOR_GOOD ? undefined : muted_until };
  return priority < min_priority ? { action: 'withhold', reason: 'below-priority' } : undefined;
}

function forQuietHours({ quiet_hours }: Recipient, now: number): Answer {
  const until = quietUntil(quiet_hours, now);
  return until === undefined ? SEND : { action: 'wait', until, reason: 'quiet-hours' };
}
