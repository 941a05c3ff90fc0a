// Making, reading and changing checks, and who may.
import { randomUUID } from 'node:crypto';
import { sql as raw } from 'kysely';
import type { Role } from '../../../src/protocol/account.ts';
import { LIMITS } from '../../../src/protocol/limits.ts';
import type { Priority } from '../../../src/protocol/notification.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import type { Caller } from '../../base/caller.ts';
import { randomId } from '../../base/ids.ts';
import { Problem } from '../../base/problem.ts';
import { HOUR, SECOND } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import type { Reader, Transaction } from '../../db/database.ts';
import { assertMay, may } from '../../topics/access.ts';
import { claimTopic, nameFor } from '../../topics/destination.ts';
import { placeOf } from '../../topics/topics.ts';
import { nextTimes, type Timing } from './schedule.ts';
import { armed, type CheckRow, rescheduled } from './state.ts';
import { saveCheck } from './store.ts';

export interface CheckSettings {
  name?: string | undefined;
  period?: number | null | undefined;
  schedule?: string | null | undefined;
  timeZone?: string | null | undefined;
  grace?: number | undefined;
  priority?: Priority | undefined;
  repeat?: number | null | undefined;
  paused?: boolean | undefined;
}

/** A check, with the caller's role in its topic. */
export type SeenCheck = CheckRow & { role: Role | null | undefined };

const DEFAULTS = { priority: 4, repeat: HOUR / SECOND } as const;
const UNSEEN = {
  started_at: null,
  run_id: null,
  seen_at: null,
  cause: null,
  alarmed_at: null,
  armed_at: 0,
  due_at: 0,
  alarm_at: null,
  extended: 0,
  runs: '[]',
  log: '',
  log_is_open: 0,
} as const;

/** Giving a period or a schedule takes the other away. */
function timingOf(before: Timing, { period, schedule, timeZone }: CheckSettings, now: number): Timing {
  const timing = {
    period: period === undefined && !schedule ? before.period : (period ?? null),
    schedule: schedule === undefined && !period ? before.schedule : (schedule ?? null),
    time_zone: timeZone === undefined ? before.time_zone : timeZone,
  };
  if ((timing.period === null) === (timing.schedule === null))
    throw new Problem(400, 'A check has either a period or a schedule.', { field: 'period' });
  if (timing.schedule === null) return timing;
  if (timing.time_zone === null)
    throw new Problem(400, "A schedule needs a timeZone: that of the job's machine.", { field: 'timeZone' });
  // Throws for a schedule that is invalid or never comes.
  nextTimes(timing.schedule, timing.time_zone, now, 1);
  return timing;
}

async function assertRoom({ sql }: Reader, topic: string): Promise<void> {
  const { count } = await sql
    .selectFrom('checks')
    .select(sql.fn.countAll<number>().as('count'))
    .where('topic', '=', topic)
    .executeTakeFirstOrThrow();
  if (count < LIMITS.checksPerTopic) return;
  const message = translatable('A topic has at most {count} checks: delete one first.', {
    count: LIMITS.checksPerTopic,
  });
  throw new Problem(409, message, { field: 'topic' });
}

export function createCheck(
  context: Context,
  caller: Caller,
  given: CheckSettings & { name: string; grace: number; topic?: string | undefined },
): Promise<SeenCheck> {
  const { name, grace, priority = DEFAULTS.priority, repeat = DEFAULTS.repeat, paused } = given;
  const timing = timingOf({ period: null, schedule: null, time_zone: null }, given, context.now());
  return context.db.write(async (tx) => {
    const { topic } = await claimTopic(tx, caller, nameFor(caller, given.topic), context.now());
    const place = await placeOf(tx, caller, topic);
    assertMay(caller, 'changeChecks', place);
    await assertRoom(tx, topic);
    const own = { id: randomId(), secret: randomUUID(), topic, name, grace, priority, repeat };
    const check = armed({ ...UNSEEN, ...own, ...timing, paused: paused ? 1 : 0 }, context.now());
    await tx.sql.insertInto('checks').values(check).execute();
    return { ...check, role: place.role };
  });
}

/** Gives the same 404 for a check that does not exist and one that the caller may not see. */
export async function findCheck(reader: Reader, caller: Caller, id: string): Promise<SeenCheck> {
  const check = await reader.sql.selectFrom('checks').selectAll().where('id', '=', id).executeTakeFirst();
  const place = check && (await placeOf(reader, caller, check.topic));
  if (place && may(caller, 'seeChecks', place)) return { ...check, role: place.role };
  throw new Problem(404, translatable('There is no such check in your topics.'));
}

/** The checks of the caller's topics. Those that are down come first, so that the first page has them. */
export async function listChecks(
  { sql }: Reader,
  { userId }: Caller,
  { limit, offset }: { limit: number; offset: number },
): Promise<SeenCheck[]> {
  const order = [raw`case when cause is null or paused = 1 then 1 else 0 end`, raw`lower(name)`, raw`id`];
  const own = sql
    .selectFrom('checks')
    .innerJoin('members', 'members.topic', 'checks.topic')
    .where((eb) => eb.and({ user_id: userId, follows: 1 }))
    .orderBy(raw.join(order));
  // The ids are found first, so that the database does not sort every log.
  const page = own.select('id').limit(limit).offset(offset);
  return own.selectAll('checks').select('role').where('id', 'in', page).execute();
}

function withCheck<Result>(
  { db }: Context,
  caller: Caller,
  id: string,
  work: (tx: Transaction, check: CheckRow) => Promise<Result>,
): Promise<Result & Pick<SeenCheck, 'role'>> {
  return db.write(async (tx) => {
    const { role, ...check } = await findCheck(tx, caller, id);
    assertMay(caller, 'changeChecks', { topic: check.topic, role });
    return { ...(await work(tx, check)), role };
  });
}

function changed(before: CheckRow, given: CheckSettings, now: number): CheckRow {
  const {
    name = before.name,
    grace = before.grace,
    priority = before.priority,
    repeat = before.repeat,
  } = given;
  const paused = (given.paused ?? before.paused) ? 1 : 0;
  const check: CheckRow = {
    ...before,
    ...timingOf(before, given, now),
    name,
    grace,
    priority,
    repeat,
    paused,
  };
  return paused === before.paused ? rescheduled(before, check, now) : armed(check, now);
}

export function changeCheck(
  context: Context,
  caller: Caller,
  id: string,
  given: CheckSettings,
): Promise<SeenCheck> {
  return withCheck(context, caller, id, (tx, check) => saveCheck(tx, changed(check, given, context.now())));
}

export function renewSecret(context: Context, caller: Caller, id: string): Promise<SeenCheck> {
  return withCheck(context, caller, id, (tx, check) => saveCheck(tx, { ...check, secret: randomUUID() }));
}

export async function deleteCheck(context: Context, caller: Caller, id: string): Promise<void> {
  await withCheck(context, caller, id, ({ sql }) => sql.deleteFrom('checks').where('id', '=', id).execute());
}
