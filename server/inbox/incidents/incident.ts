// What each report and event makes of an incident's record. Nothing here reads the database.
import { LIMITS } from '../../../src/protocol/limits.ts';
import type { Content, IncidentEvent } from '../../../src/protocol/notification.ts';
import { subjectOf } from '../../../src/protocol/plain-text.ts';
import { LULL_MS } from '../../alerting/escalation.ts';
import { isWorse, type Report } from '../../alerting/incident.ts';
import { shorten } from '../../base/clean-text.ts';
import type { Outage } from '../../db/on-call.ts';

const TITLE_CHARACTERS = 200;

export interface Event extends Omit<IncidentEvent, 'at' | 'user' | 'unreached'> {
  at: number;
  user?: string | undefined;
  /** Whom a step has alerted, and those of them whom nothing could reach. */
  users?: string[];
  unreached?: string[] | undefined;
  /** A report that brought no worse news. These are dropped first. */
  isRoutine?: true | undefined;
}

export interface Incident {
  /** Its latest report. */
  id: string;
  outage: Outage | undefined;
  /** In the order in which the server heard of them. */
  events: Event[];
  omitted: number;
}

/** A report, with what its event says of it. */
export interface Reported extends Pick<Report, 'id' | 'created_at' | 'priority' | 'resolved' | 'alarms'> {
  sender: string;
  content: Content;
}

/** The incident of which nothing is known but this report. */
export function incidentOf({ id, created_at: at, priority, resolved, sender, content }: Reported): Incident {
  const title = shorten(subjectOf(content), TITLE_CHARACTERS);
  return {
    id,
    outage: resolved ? undefined : { since: at, title, priority, reports: 1 },
    events: [{ at, kind: content.resolved ? 'resolved' : 'reported', user: sender, id, title, priority }],
    omitted: 0,
  };
}

/** What a full history loses: a routine report, else any report but the outage's first, else the oldest event. */
function leastTelling({ events, outage }: Incident): number {
  const first = events.findIndex(({ title, at }) => title !== undefined && at === outage?.since);
  const choices = [
    events.findIndex(({ isRoutine }) => isRoutine),
    events.findIndex(({ title }, index) => title !== undefined && index !== first),
  ];
  return choices.find((index) => index >= 0) ?? (first === 0 ? 1 : 0);
}

function appended(incident: Incident, event: Event): Incident {
  const { events, omitted } = incident;
  if (events.length < LIMITS.events) return { ...incident, events: [...events, event] };
  return {
    ...incident,
    events: [...events.toSpliced(leastTelling(incident), 1), event],
    omitted: omitted + 1,
  };
}

type Succession = { earlier: Report; later: Reported };

/** An outage ends with its recovery. One that was only handled ends once its key has been quiet for long. */
export function continuesOutage({ closedAt }: Outage, { earlier, later }: Succession): boolean {
  if (later.resolved && !earlier.resolved) return true;
  const isAfterLull = later.created_at - earlier.created_at >= LULL_MS;
  return !(earlier.resolved && !later.resolved) && !(closedAt !== undefined && isAfterLull);
}

function outageAfter(
  outage: Outage | undefined,
  fresh: Outage | undefined,
  reports: Succession,
): Outage | undefined {
  const { earlier, later } = reports;
  if (!outage || !continuesOutage(outage, reports))
    return fresh && { ...fresh, lastHandler: earlier.resolved ? undefined : outage?.lastHandler };
  return {
    ...outage,
    reports: outage.reports + 1,
    priority: !later.resolved && later.priority > outage.priority ? later.priority : outage.priority,
    firstClosedAt: outage.firstClosedAt ?? outage.closedAt,
    closedAt: later.resolved ? (outage.closedAt ?? later.created_at) : undefined,
  };
}

export function withReport(incident: Incident, reports: Succession): Incident {
  const { earlier, later } = reports;
  const { id, outage: fresh, events } = incidentOf(later);
  const outage = outageAfter(incident.outage, fresh, reports);
  const isRoutine = earlier.resolved === later.resolved && !isWorse(earlier, later) && outage?.reports !== 1;
  return appended(
    { ...incident, id, outage },
    { ...(events[0] as Event), isRoutine: isRoutine || undefined },
  );
}

/** `change` says what the event means for the outage. */
export function withEvent(incident: Incident, event: Event, change: Partial<Outage> = {}): Incident {
  const { id, outage } = incident;
  return appended({ ...incident, outage: outage && { ...outage, ...change } }, { ...event, id });
}

/** Whoever is first closes the outage, even if the server hears of that late. Without a user, the sender did it. */
export function withHandling(incident: Incident, at: number, user?: string): Incident {
  const isFirst = at < (incident.outage?.closedAt ?? Infinity);
  const change = { closedAt: at, lastHandler: user === undefined ? undefined : { user, at } };
  return withEvent(incident, { at, kind: 'handled', user }, isFirst ? change : {});
}
