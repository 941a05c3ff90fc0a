// What became of a notification, in words and in the order in which it happened.
import { formatList, t, translateSentence } from '../../language/page.ts';
import type { Deliveries, Notification } from '../../protocol/notification.ts';
import { senderOf } from '../inbox/wording.ts';
import { formatLater, formatMoment, formatPreciseTime } from '../kit/time.ts';
import { reachedBy, whyUnreached, whyWithheld } from './reasons.ts';

/** The most events shown of each kind. */
const SHOWN = 50;

export interface TimelineEvent {
  at: string;
  name: string;
  detail?: string;
  trouble?: string;
}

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

function ofEscalation(escalation: Deliveries['escalations'][number], sentAt: string): TimelineEvent {
  const { at } = escalation;
  const [reached, trouble] = [reachedBy(escalation), whyUnreached([escalation])];
  const nobody = trouble ? t('The escalation reached nobody') : t('Escalated to nobody');
  const name = reached.length > 0 ? t('Escalated to {names}', { names: formatList(reached) }) : nobody;
  return { at, name, detail: formatLater(at, sentAt), trouble };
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

export function buildTimeline(notification: Notification, trail: Deliveries): TimelineEvent[] {
  const { createdAt } = notification;
  const { deliveries, withheld, mails, escalations, nextEscalationAt, handled } = trail;
  const happened = (at: string, name: string): TimelineEvent => ({
    at,
    name,
    detail: formatLater(at, createdAt),
  });
  const timeline: TimelineEvent[] = [
    {
      at: createdAt,
      name: t('Sent by {sender}', { sender: senderOf(notification) }),
      detail: formatMoment(createdAt),
    },
    ...withheld.slice(0, SHOWN).map((one) => ({
      at: createdAt,
      name: t('Not pushed to {user}', { user: one.user }),
      detail: whyWithheld(one),
    })),
    ...escalations.map((escalation) => ofEscalation(escalation, createdAt)),
    ...deliveries.slice(0, SHOWN).map((push) =>
      ofPush(
        push,
        withheld.some(({ user }) => user === push.user),
      ),
    ),
    ...mails.slice(0, SHOWN).flatMap((mail) => ofMail(mail, createdAt)),
    ...handled.slice(0, SHOWN).map(({ user, at }) => happened(at, t('Handled by {user}', { user }))),
  ];
  if (deliveries.length + withheld.length === 0) timeline.push({ at: createdAt, name: t('No pushes') });
  if (nextEscalationAt) timeline.push(happened(nextEscalationAt, t('Escalates unless someone handles it')));
  timeline.sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
  return [...timeline, ...ofTheRest(trail).map((name) => ({ at: createdAt, name }))];
}
