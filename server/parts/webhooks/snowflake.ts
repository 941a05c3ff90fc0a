// Discord's ids: milliseconds since 2015, then 22 bits. Libraries read them as numbers of 64 bits.
import { counterOfId, timeOfId } from '../../base/ids.ts';

const EPOCH = Date.UTC(2015, 0, 1);
const LOW_BITS = 22n;

export function toSnowflake(notificationId: string): string {
  const low = BigInt.asUintN(Number(LOW_BITS), BigInt(counterOfId(notificationId)));
  return String((BigInt(timeOfId(notificationId) - EPOCH) << LOW_BITS) | low);
}

export function timeOfSnowflake(snowflake: string): number {
  return Number(BigInt(snowflake) >> LOW_BITS) + EPOCH;
}
