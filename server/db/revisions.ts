import type { Reader } from './database.ts';
import { prepare } from './prepare.ts';

/**
 * Revisions keep up with the clock, so a revision shows when it was made, and a restored database never gives
 * out a number that a device has already passed.
 */
export function revisionAt(time: number): number {
  return time * 1000;
}

export function revisionAfter(revision: number, now: number): number {
  return Math.max(revision + 1, revisionAt(now));
}

export function timeOfRevision(revision: number): number {
  return Math.floor(revision / 1000);
}

const selectCounters = prepare((sql) => sql.selectFrom('counters').selectAll());

export async function readCounters(reader: Reader): Promise<{ revision: number; pruned: number }> {
  const counters = { revision: 0, pruned: 0 };
  for (const { name, value } of (await selectCounters(reader, {})).rows) counters[name] = value;
  return counters;
}

export const saveRevision = prepare((sql, { value }: { value: number }) =>
  sql.updateTable('counters').set({ value }).where('name', '=', 'revision'),
);
