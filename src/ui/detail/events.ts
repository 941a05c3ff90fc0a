// The events of an incident's history, in words.
import { formatList, t } from '../../language/page.ts';
import { channelName } from '../../protocol/channel-names.ts';
import type { IncidentEvent, Notification } from '../../protocol/notification.ts';
import { priorityNames, senderOf } from '../inbox/wording.ts';
import { formatLater, formatMoment } from '../kit/time.ts';
import { reachedBy, whyUnreached } from './reasons.ts';

export interface TimelineEvent {
  at: string;
  name: string;
  detail?: string;
  trouble?: string;
}

/** Events that share a line, as a step that alerts several people does. */
type Line = [IncidentEvent, ...IncidentEvent[]];

const isReport = ({ kind }: IncidentEvent): boolean => kind === 'reported' || kind === 'resolved';

function intoLines(events: IncidentEvent[]): Line[] {
  const lines: Line[] = [];
  for (const event of events) {
    const [last] = lines.at(-1) ?? [];
    const isAlike =
      last?.kind === event.kind &&
      (event.kind === 'escalated' ? last.at === event.at : event.kind === 'alerted');
    if (isAlike) lines.at(-1)?.push(event);
    else lines.push([event]);
  }
  return lines;
}

const namesIn = (events: IncidentEvent[]): string[] => [...new Set(events.flatMap(({ user }) => user ?? []))];

function ofEscalation(line: Line): Pick<TimelineEvent, 'name' | 'trouble'> {
  const step = {
    at: line[0].at,
    users: namesIn(line),
    unreached: namesIn(line.filter(({ unreached }) => unreached)),
  };
  const [reached, trouble] = [reachedBy(step), whyUnreached([step])];
  const nobody = trouble ? t('The escalation reached nobody') : t('Escalated to nobody');
  return {
    name: reached.length > 0 ? t('Escalated to {names}', { names: formatList(reached) }) : nobody,
    trouble,
  };
}

/** Gives nothing for a kind that only a newer server knows. */
function nameOf(line: Line): string | undefined {
  const [{ kind, user = '', title = '', channel = '' }] = line;
  return {
    reported: title || t('Notification'),
    resolved: title ? `${t('Resolved')} · ${title}` : t('Resolved'),
    alerted: t('Pushed to {names}', { names: formatList(namesIn(line)) }),
    mailed: t('Mailed to {user}', { user }),
    sent: t('Sent to {user} by {service}', { user, service: channelName(channel) }),
    escalated: undefined,
    taken: t('Taken by {user}', { user }),
    released: t('Given back by {user}', { user }),
    lapsed: t('The time ran out for {user}', { user }),
    handled: user ? t('Handled by {user}', { user }) : t('Handled by its sender'),
    reopened: t('Reopened by {user}', { user }),
  }[kind];
}

export function describeEvents(notification: Notification, events: IncidentEvent[]): TimelineEvent[] {
  const isOnlyReport = events.filter(isReport).length === 1;
  let reportedAt = notification.createdAt;
  return intoLines(events).flatMap((line): TimelineEvent | [] => {
    const [event] = line;
    const { at, kind, note, priority = 3 } = event;
    if (isReport(event)) reportedAt = at;
    const when = isReport(event) ? formatMoment(at) : formatLater(at, reportedAt);
    if (isReport(event) && isOnlyReport)
      return { at, name: t('Sent by {sender}', { sender: senderOf(notification) }), detail: when };
    if (kind === 'escalated') return { at, detail: when, ...ofEscalation(line) };
    const [name, remark] = [nameOf(line), kind === 'reported' ? priorityNames()[priority] : note];
    return name ? { at, name, detail: remark ? `${when} · ${remark}` : when } : [];
  });
}
