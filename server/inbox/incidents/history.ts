// An incident's history as the API gives it: the stored events, and who was alerted according to the trail.
import { LIMITS } from '../../../src/protocol/limits.ts';
import type { IncidentEvent, IncidentHistory } from '../../../src/protocol/notification.ts';
import { findClock, stepLogOf } from '../../alerting/escalation.ts';
import type { Caller } from '../../base/caller.ts';
import { iso } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import type { Reader } from '../../db/database.ts';
import { oneOf } from '../../db/prepare.ts';
import { may } from '../../topics/access.ts';
import { findVisible } from '../read.ts';
import { readHandlers } from '../trail.ts';
import type { Event } from './incident.ts';
import { findIncident } from './store.ts';

/** A large audience is not listed whole. */
const DELIVERIES_READ = 1000;

const ON_CHANNEL: Record<string, Pick<Event, 'kind'>> = {
  push: { kind: 'alerted' },
  mail: { kind: 'mailed' },
};

/** The first message that went to each user on each channel, for each report that brought news. */
async function readAlerts({ sql, dialect }: Reader, events: Event[]): Promise<Event[]> {
  const newsOf = new Map<string, string>();
  let news = '';
  for (const { kind, id = '', isRoutine } of events) {
    if (kind !== 'reported') continue;
    if (!isRoutine) news = id;
    newsOf.set(id, news);
  }
  const sent = await sql
    .selectFrom('deliveries')
    .innerJoin('users', 'users.id', 'user_id')
    .select(['notification_id as id', 'name as user', 'channel', 'finished_at as at'])
    .where(oneOf(dialect, 'notification_id', [...newsOf.keys()]))
    .where('status', '=', 'accepted')
    .orderBy('finished_at')
    .limit(DELIVERIES_READ)
    .$narrowType<{ at: number }>()
    .execute();
  const first = new Map<string, Event>();
  for (const { channel, ...alert } of sent) {
    const name = JSON.stringify([newsOf.get(alert.id), alert.user, channel]);
    if (!first.has(name))
      first.set(name, { ...alert, ...(ON_CHANNEL[channel] ?? { kind: 'sent', channel }) });
  }
  return [...first.values()].slice(-LIMITS.events);
}

/** Releases before 0.11.0 kept no events, but the trail has what became of their last report. */
async function readUnrecorded(reader: Reader, id: string): Promise<Event[]> {
  const steps = stepLogOf(await findClock(reader, id));
  const handlers = (await readHandlers(reader, id)).slice(0, LIMITS.events);
  return [
    ...steps.map((step): Event => ({ ...step, kind: 'escalated', id })),
    ...handlers.map((handler): Event => ({ ...handler, kind: 'handled', id })),
  ];
}

/** A sender who is no recipient reads only what became of their own reports, and not the team's notes. */
async function forSender({ sql, dialect }: Reader, caller: Caller, events: Event[]): Promise<Event[]> {
  const ids = events.flatMap(({ id }) => id ?? []);
  const reports = await sql
    .selectFrom('notifications')
    .select(['id', 'topic', 'sender_id', 'token_id'])
    .where(oneOf(dialect, 'id', ids))
    .execute();
  const isOwn = ({ id }: Event): boolean =>
    reports.some((report) => report.id === id && may(caller, 'follow', report));
  return events.filter(isOwn).map(({ note, ...event }) => event);
}

function show({ at, users, unreached, isRoutine, ...event }: Event): IncidentEvent[] {
  const shown = { at: iso(at), ...event };
  if (!users?.length) return [shown];
  return users.map((user) => ({ ...shown, user, unreached: unreached?.includes(user) || undefined }));
}

export async function readHistory({ db }: Context, caller: Caller, id: string): Promise<IncidentHistory> {
  const { own } = await findVisible(db, caller, id);
  const { events, omitted } = await findIncident(db, id);
  const more = [
    ...(await readAlerts(db, events)),
    ...(events.length > 1 ? [] : await readUnrecorded(db, id)),
  ];
  const all = [...events, ...more].sort((a, b) => a.at - b.at);
  return { events: (own ? all : await forSender(db, caller, all)).flatMap(show), omitted };
}
