import { hash, randomInt } from 'node:crypto';

/** In byte order, so that numbers written in it sort as text. */
const BASE62 = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const TIME_DIGITS = 7;
const COUNTER_DIGITS = 5;

export const AFTER_ALL_IDS = '~';

export function randomText(length: number, alphabet = BASE62): string {
  return Array.from({ length }, () => alphabet[randomInt(alphabet.length)]).join('');
}

export function randomId(): string {
  return randomText(12);
}

/** How a secret is stored. They are all random, so a fast hash is enough. */
export function fingerprint(secret: string): string {
  return hash('sha256', secret, 'base64url');
}

export function base62(value: number, digits: number): string {
  return digits === 0 ? '' : base62(Math.floor(value / 62), digits - 1) + BASE62[value % 62];
}

export function fromBase62(digits: string): number {
  return [...digits].reduce((value, digit) => value * 62 + BASE62.indexOf(digit), 0);
}

export function timeOfId(id: string): number {
  return fromBase62(id.slice(0, TIME_DIGITS));
}

export function counterOfId(id: string): number {
  return fromBase62(id.slice(TIME_DIGITS));
}

/** Sorts after every notification id from before this time, and before every later one. */
export function idBoundary(time: number): string {
  return base62(Math.max(0, Math.min(time, 62 ** TIME_DIGITS - 1)), TIME_DIGITS);
}

/**
 * Makes ids that sort by time: the millisecond, then a counter. The counter starts at random in each
 * millisecond, which keeps servers apart, and in the lower half of its range, which leaves it room.
 */
export function createNotificationIds(): (time: number) => string {
  let lastTime = 0;
  let counter = 0;
  return (time) => {
    counter = time === lastTime ? counter + 1 : randomInt(62 ** COUNTER_DIGITS / 2);
    lastTime = time;
    return idBoundary(time) + base62(counter, COUNTER_DIGITS);
  };
}
