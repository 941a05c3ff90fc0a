// What became of a notification, in words and in the order in which it happened.
import { t, translateSentence } from '../../language/page.ts';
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
  // Before any attempt, nothing can have gone wrong.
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

function ofMail(mail: Deliveries['mails'][number], sentAt: string): TimelineEvent[] {
  const { user, status, attempts, lastError } = mail;
  const trouble = lastError && translateSentence(lastError);
  const at = mail.finishedAt ?? mail.dueAt ?? new Date().toISOString();
  const when = formatLater(at, sentAt);
  if (status === 'skipped') return [];
  if (status === 'accepted')
    return [{ at, name: t('Mailed to {user}', { user }), detail: afterTries(when, attempts) }];
  if (status === 'failed') return [{ at, name: t('Not mailed to {user}', { user }), detail: when, trouble }];
  return [
    {
      at,
      name: t('To be mailed to {user}', { user }),
      detail: t('{when}, if it is still open', { when }),
      trouble,
    },
  ];
}

/** The trail says more of the present report's pushes and mails than the history does. */
function isInTrail(
  { id, kind, user }: IncidentEvent,
  notification: Notification,
  { deliveries }: Deliveries,
): boolean {
  const isKnownPush = kind === 'alerted' && deliveries.some((push) => push.user === user);
  return id === notification.id && (kind === 'mailed' || isKnownPush);
}

export function buildTimeline(
  notification: Notification,
  { events, omitted }: IncidentHistory,
  trail: Deliveries,
): TimelineEvent[] {
  const { createdAt } = notification;
  const { deliveries, withheld, mails, nextEscalationAt } = trail;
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
    ...mails.slice(0, SHOWN).flatMap((mail) => ofMail(mail, createdAt)),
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
