import { SECOND } from '../base/time.ts';
import { type Context, perContext } from '../db/context.ts';
import type { AlertRequest } from './audience.ts';

const HALF_LIFE_MS = 10 * SECOND;
/** Up to this many recent pushes count as none, so that ordinary use keeps its order. */
const ORDINARY_LOAD = 16;
/** A step of priority is worth this many doublings of load. */
const PRIORITY_STEP = 2;
/** The turn of a push of default priority from a sender in ordinary use. */
export const ORDINARY_TURN = 2 * PRIORITY_STEP;

/** By sender and priority. */
const loadsOf = perContext(() => new Map<string, { pushes: number; at: number }>());

/**
 * Counts a fan-out against its sender, and gives its place in the outbox: lower goes first. The more a sender
 * has pushed of late at one priority, the further back its next pushes stand.
 */
export function takeTurn(
  context: Context,
  { sender_id, priority }: AlertRequest['notification'],
  pushes: number,
  now: number,
): number {
  const loads = loadsOf(context);
  const key = `${sender_id} ${priority}`;
  const last = loads.get(key);
  const load = pushes + (last ? last.pushes * 0.5 ** (Math.max(0, now - last.at) / HALF_LIFE_MS) : 0);
  loads.set(key, { pushes: load, at: now });
  return (5 - priority) * PRIORITY_STEP + Math.max(0, Math.ceil(Math.log2(load / ORDINARY_LOAD)));
}
