import type { QuietHours } from '../../src/protocol/account.ts';
import type { Caller } from '../base/caller.ts';
import { MINUTE } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import { wakeDeferredDeliveries } from '../outbox/leases.ts';

const MINUTES_A_DAY = 24 * 60;
/** Every change of clocks falls on a quarter of an hour. */
const QUARTER_MS = 15 * MINUTE;

/** A formatter takes a thousand times longer to make than to use. */
const clocks = new Map<string, Intl.DateTimeFormat>();

function timeOfDay(time: number, timeZone: string): string {
  const clock =
    clocks.get(timeZone) ??
    new Intl.DateTimeFormat('en-GB', { timeZone, timeStyle: 'short', hourCycle: 'h23' });
  clocks.set(timeZone, clock);
  return clock.format(time);
}

function minutesBetween(from: string, to: string): number {
  const minutes = (time: string): number => Number(time.slice(0, 2)) * 60 + Number(time.slice(3));
  return (minutes(to) - minutes(from) + MINUTES_A_DAY) % MINUTES_A_DAY;
}

export function toQuietHours(stored: string | null): QuietHours | null {
  return stored === null ? null : JSON.parse(stored);
}

/**
 * Undefined outside the stored quiet hours. Inside them, a time until which they surely last: their end,
 * or the next moment at which the clocks might change, when it is worth asking again.
 */
export function quietUntil(stored: string | null, now: number): number | undefined {
  const hours = toQuietHours(stored);
  if (!hours) return undefined;
  const { start, end, timeZone } = hours;
  const local = timeOfDay(now, timeZone);
  if (minutesBetween(start, local) >= minutesBetween(start, end)) return undefined;
  const endIfClocksStay = now - (now % MINUTE) + minutesBetween(local, end) * MINUTE;
  return Math.min(endIfClocksStay, now - (now % QUARTER_MS) + QUARTER_MS);
}

/** When the quiet hours that are on now end, through any change of clocks. */
export function quietHoursEnd(stored: string | null, now: number): number | undefined {
  const until = quietUntil(stored, now);
  return until && (quietHoursEnd(stored, until) ?? until);
}

export async function setQuietHours(
  context: Context,
  { userId }: Caller,
  hours: QuietHours | null,
): Promise<void> {
  // Alerts that the old hours deferred may be due under the new ones.
  const change = { quiet_hours: hours && JSON.stringify(hours), summary_at: context.now() };
  await context.db.write(async (tx) => {
    await tx.sql.updateTable('users').set(change).where('id', '=', userId).execute();
    await wakeDeferredDeliveries(tx, userId, context.now());
  });
}
