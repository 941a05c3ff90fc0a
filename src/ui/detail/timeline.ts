// What became of a notification, in words and in the order in which it happened.
import { t, translateSentence } from '../../language/page.ts';
import { channelName } from '../../protocol/channel-names.ts';
import type {
  Deliveries,
  IncidentEvent,
  IncidentHistory,
  Notification,
} from '../../protocol/notification.ts';
import { formatLater, formatPreciseTime } from '../kit/time.ts';
import { describeEvents, type TimelineEvent } from './events.ts';
import { whyWithheld } from './reasons.ts';

/** The most events shown of each kind. */
const SHOWN = 50;

function afterTries(time: string, count: number): string {
  return count > 1 ? t('{time}, after {count, plural, one {# try} other {# tries}}', { time, count }) : time;
}

/** `isWithheld` says that the timeline already tells why the push's user was not alerted. */
function ofPush(push: Deliveries['deliveries'][number], isWithheld: boolean): TimelineEvent {
  const { status, queuedAt, acceptedAt, receivedAt, attempts } = push;
  const at = receivedAt ?? acceptedAt ?? queuedAt;
  const when = afterTries(formatPreciseTime(at), attempts);
  const error = push.lastError && translateSentence(push.lastError);
  // Before the first attempt, `lastError` can only say why a flood has put the push off or skipped it.
  const floodNote = attempts === 0 ? error : undefined;
  const detail = {
    queued: floodNote
      ? t('Waiting since {when}. {reason}', { when, reason: floodNote })
      : t('Waiting since {when}', { when }),
    accepted: t('Accepted by the push service at {when}', { when }),
    received: t('Received at {when}', { when }),
    failed: t('Not pushed. It reaches the list when the app is next opened.'),
    skipped: floodNote ?? (isWithheld ? t('Not pushed') : t('Not pushed, as it no longer needed attention')),
  }[status];
  const trouble = (status === 'queued' && !floodNote) || status === 'failed' ? error : undefined;
  const name = [push.deviceName, push.user, ...(push.escalated ? [t('Escalation')] : [])].join(' · ');
  return { at, name, detail, trouble };
}

/** Counts what is beyond the part that is shown. A device may have two pushes. */
function ofTheRest({ deliveries, withheld }: Deliveries): string[] {
  const devices = new Set(deliveries.slice(SHOWN).map(({ deviceId }) => deviceId));
  for (const { deviceId } of deliveries.slice(0, SHOWN)) devices.delete(deviceId);
  const people = withheld.length - SHOWN;
  return [
    devices.size > 0 &&
      t('And {count, plural, one {# more device} other {# more devices}}', { count: devices.size }),
    people > 0 &&
      t('Not pushed to {count, plural, one {# more person} other {# more people}}', { count: people }),
  ].filter((line) => line !== false);
}

/** A mail has no `type`. */
type Message = Deliveries['mails'][number] & { type?: string };

function namesOf({ user, type }: Message): Record<Exclude<Message['status'], 'skipped'>, string> {
  if (!type)
    return {
      accepted: t('Mailed to {user}', { user }),
      failed: t('Not mailed to {user}', { user }),
      queued: t('To be mailed to {user}', { user }),
    };
  const service = channelName(type);
  return {
    accepted: t('Sent to {user} by {service}', { user, service }),
    failed: t('Not sent to {user} by {service}', { user, service }),
    queued: t('To be sent to {user} by {service}', { user, service }),
  };
}

function ofMessage(message: Message, sentAt: string): TimelineEvent[] {
  const { status, attempts, lastError } = message;
  // One that was skipped without a failed try has nothing to tell.
  if (status === 'skipped' && !lastError) return [];
  const at = message.finishedAt ?? message.dueAt ?? new Date().toISOString();
  const when = afterTries(formatLater(at, sentAt), attempts);
  const name = namesOf(message)[status === 'skipped' ? 'failed' : status];
  const trouble = status === 'accepted' ? undefined : lastError && translateSentence(lastError);
  return [
    { at, name, detail: status === 'queued' ? t('{when}, if it is still open', { when }) : when, trouble },
  ];
}

/** The trail says more of the present report's pushes and messages than the history does. */
function isInTrail(
  { id, kind, user }: IncidentEvent,
  notification: Notification,
  { deliveries }: Deliveries,
): boolean {
  const isKnownPush = kind === 'alerted' && deliveries.some((push) => push.user === user);
  return id === notification.id && (kind === 'mailed' || kind === 'sent' || isKnownPush);
}

export function buildTimeline(
  notification: Notification,
  { events, omitted }: IncidentHistory,
  trail: Deliveries,
): TimelineEvent[] {
  const { createdAt } = notification;
  const { deliveries, withheld, mails, channels, nextEscalationAt } = trail;
  const timeline: TimelineEvent[] = [
    ...describeEvents(
      notification,
      events.filter((event) => !isInTrail(event, notification, trail)),
    ),
    ...withheld.slice(0, SHOWN).map((one) => ({
      at: createdAt,
      name: t('Not pushed to {user}', { user: one.user }),
      detail: whyWithheld(one),
    })),
    ...deliveries.slice(0, SHOWN).map((push) =>
      ofPush(
        push,
        withheld.some(({ user }) => user === push.user),
      ),
    ),
    ...[mails, channels].flatMap((all) => all.slice(0, SHOWN)).flatMap((one) => ofMessage(one, createdAt)),
  ];
  if (deliveries.length + withheld.length === 0) timeline.push({ at: createdAt, name: t('No pushes') });
  if (nextEscalationAt) {
    const detail = formatLater(nextEscalationAt, createdAt);
    timeline.push({ at: nextEscalationAt, name: t('Escalates unless someone handles it'), detail });
  }
  timeline.sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
  const rest = ofTheRest(trail);
  if (omitted > 0)
    rest.push(
      t('{count, plural, one {# earlier event is} other {# earlier events are}} no longer kept', {
        count: omitted,
      }),
    );
  return [...timeline, ...rest.map((name) => ({ at: createdAt, name }))];
}
