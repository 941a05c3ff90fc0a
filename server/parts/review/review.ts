// What a topic's alarms have asked of its members in the last days.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { sql as raw } from 'kysely';
import type { Review } from '../../../src/protocol/on-call.ts';
import { wallTime, whenWallShows } from '../../../src/protocol/wall-time.ts';
import { groupBy } from '../../base/group-by.ts';
import { AFTER_ALL_IDS, idBoundary } from '../../base/ids.ts';
import { DAY, HOUR, SECOND } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import type { Reader } from '../../db/database.ts';
import { stateOfEntry } from '../../db/entries.ts';
import type { Outage } from '../../db/on-call.ts';
import { INCIDENT_COLUMNS, LEAST_ALARM_PRIORITY, toIncident } from '../../inbox/incidents/store.ts';

const WINDOW = 200;
const MOST_ALARMS = 10_000;
const NOISIEST = 5;
const NIGHT = { from: 22 * HOUR, until: 7 * HOUR };

interface Scope {
  topic: string;
  userId: number;
  days: number;
  timeZone: string;
}

/** The outages that began since then, newest report first. A user reviews only what came to their own inbox. */
async function findOutages(
  { sql, dialect }: Reader,
  { topic, userId }: Scope,
  since: number,
): Promise<Outage[]> {
  const found: Outage[] = [];
  for (
    let before: string | undefined = AFTER_ALL_IDS;
    before && found.length < MOST_ALARMS;
    await nextTurn()
  ) {
    const rows = await sql
      .selectFrom('notifications')
      .leftJoin('incidents', 'report_id', 'id')
      .select(INCIDENT_COLUMNS)
      .select(
        raw`(report_id is not null or phase = 'delivered')
          and ${stateOfEntry(dialect, raw.ref('notifications.id'), raw`${userId}`)} is not null`.as('counts'),
      )
      .where('topic', '=', topic)
      .where('id', '>', idBoundary(since))
      .where('id', '<', String(before))
      .orderBy('id', 'desc')
      .limit(WINDOW)
      .execute();
    const outages = rows.filter(({ counts }) => counts).flatMap((row) => toIncident(row).outage ?? []);
    found.push(
      ...outages.filter((outage) => outage.since >= since && outage.priority >= LEAST_ALARM_PRIORITY),
    );
    before = rows[WINDOW - 1]?.id;
  }
  return found;
}

function medianSeconds(outages: Outage[], endOf: (outage: Outage) => number | undefined): number | undefined {
  const spans = outages
    .map((outage) => Math.max(0, (endOf(outage) ?? Number.NaN) - outage.since))
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  const [low, high] = [spans[(spans.length - 1) >> 1], spans[spans.length >> 1]];
  return low === undefined || high === undefined ? undefined : Math.round((low + high) / 2 / SECOND);
}

function noisiestOf(outages: Outage[]): Review['noisiest'] {
  return [...groupBy(outages, ({ title }) => title)]
    .map(([title, alike]) => ({ title, alarms: alike.length }))
    .sort((a, b) => b.alarms - a.alarms)
    .slice(0, NOISIEST);
}

export async function reviewTopic({ db, now }: Context, scope: Scope): Promise<Review> {
  const { days, timeZone } = scope;
  const dayOf = (wall: number): number => Math.floor(wall / DAY);
  const firstDay = dayOf(wallTime(now(), timeZone)) - days + 1;
  const outages = await findOutages(db, scope, whenWallShows(firstDay * DAY, timeZone));
  const starts = groupBy(
    outages.map(({ since }) => wallTime(since, timeZone)),
    dayOf,
  );
  return {
    days: Array.from({ length: days }, (_, index) => {
      const walls = starts.get(firstDay + index) ?? [];
      return {
        date: new Date((firstDay + index) * DAY).toISOString().slice(0, 10),
        alarms: walls.length,
        atNight: walls.filter((wall) => wall % DAY >= NIGHT.from || wall % DAY < NIGHT.until).length,
      };
    }),
    escalated: outages.filter(({ escalated }) => escalated).length,
    secondsToTake: medianSeconds(outages, ({ takenAt }) => takenAt),
    secondsToClose: medianSeconds(outages, ({ firstClosedAt, closedAt }) => firstClosedAt ?? closedAt),
    noisiest: noisiestOf(outages),
    isCut: outages.length >= MOST_ALARMS,
  };
}
