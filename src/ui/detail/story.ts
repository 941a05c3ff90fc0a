// What became of a notification, in words and in the order in which it happened.
import type { Deliveries, Notification } from '../../protocol/notification.ts';
import { senderOf } from '../inbox/wording.ts';
import { formatLater, formatMoment, formatPreciseTime } from '../kit/time.ts';

/** Of each kind. */
const SHOWN = 50;

export interface Happening {
  at: string;
  name: string;
  detail?: string;
  trouble?: string;
}

const afterTries = (attempts: number): string => (attempts > 1 ? `, after ${attempts} tries` : '');

function ofPush(push: Deliveries['deliveries'][number]): Happening {
  const { status, queuedAt, acceptedAt, receivedAt, attempts } = push;
  const at = receivedAt ?? acceptedAt ?? queuedAt;
  const when = formatPreciseTime(at) + afterTries(attempts);
  // Before any attempt, nothing can have gone wrong.
  const floodNote = attempts === 0 ? push.lastError : undefined;
  const detail = {
    queued: `Waiting since ${when}${floodNote ? `. ${floodNote}` : ''}`,
    accepted: `Accepted by the push service at ${when}`,
    received: `Received at ${when}`,
    failed: 'Not pushed. It reaches the list when the app is next opened.',
    skipped: floodNote ?? 'Not pushed, as it no longer needed attention',
  }[status];
  const trouble = (status === 'queued' && !floodNote) || status === 'failed' ? push.lastError : undefined;
  return { at, name: `${push.deviceName} · ${push.user}`, detail, trouble };
}

function ofMail(mail: Deliveries['mails'][number], sentAt: string): Happening[] {
  const { user, status, attempts, lastError: trouble } = mail;
  const at = mail.finishedAt ?? mail.dueAt ?? new Date().toISOString();
  const when = formatLater(at, sentAt);
  if (status === 'skipped') return [];
  if (status === 'accepted') return [{ at, name: `Mailed to ${user}`, detail: when + afterTries(attempts) }];
  if (status === 'failed') return [{ at, name: `Not mailed to ${user}`, detail: when, trouble }];
  return [{ at, name: `To be mailed to ${user}`, detail: `${when}, if it is still open`, trouble }];
}

export function tellStory(notification: Notification, trail: Deliveries): Happening[] {
  const { createdAt } = notification;
  const { deliveries, mails, escalations, nextEscalationAt, handled } = trail;
  const happened = (at: string, name: string): Happening => ({
    at,
    name,
    detail: formatLater(at, createdAt),
  });
  const story: Happening[] = [
    { at: createdAt, name: `Sent by ${senderOf(notification)}`, detail: formatMoment(createdAt) },
    ...escalations.map(({ at, users }) => happened(at, `Escalated to ${users.join(', ') || 'nobody'}`)),
    ...deliveries.slice(0, SHOWN).map(ofPush),
    ...mails.slice(0, SHOWN).flatMap((mail) => ofMail(mail, createdAt)),
    ...handled.slice(0, SHOWN).map(({ user, at }) => happened(at, `Handled by ${user}`)),
  ];
  if (deliveries.length === 0)
    story.push({ at: createdAt, name: 'No pushes', detail: 'No device had alerts on, or it was muted.' });
  if (nextEscalationAt) story.push(happened(nextEscalationAt, 'Escalates unless someone handles it'));
  story.sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
  if (deliveries.length > SHOWN)
    story.push({ at: createdAt, name: `And ${(deliveries.length - SHOWN).toLocaleString()} more devices` });
  return story;
}
