// A server's clock can jump ahead and come back. What it dated meanwhile then only seems to be the newest.
import { MINUTE } from '../protocol/time.ts';
import { timeAt } from './item.ts';

/** More than the difference between two correct clocks. */
const FAR_MS = 5 * MINUTE;

export function isFarAhead(position: string, farMs = FAR_MS): boolean {
  return timeAt(position) > Date.now() + farMs;
}

/**
 * Whether the item at `position` came after the one at `other`. An item that alone is dated far ahead counts as the
 * earlier. Where both are, it may be this device's clock that is wrong, and their order holds.
 */
export function cameAfter(position: string, other: string): boolean {
  return position > other && (!isFarAhead(position) || isFarAhead(other));
}
