import { DAY, HOUR, MINUTE, SECOND } from './time.ts';

const UNITS: [RegExp, number][] = [
  [/^(ms|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, SECOND],
  [/^(m|mins?|minutes?)$/, MINUTE],
  [/^(h|hrs?|hours?)$/, HOUR],
  [/^(d|days?)$/, DAY],
  [/^(w|weeks?)$/, 7 * DAY],
];

export const NUMBER = /^\d+(\.\d+)?$/;
const AMOUNT = /(\d+(?:\.\d+)?) ?([a-z]+)[ ,]*/g;

/** Milliseconds, from `90`, `1h30m`, `1.5h` or `2 days`. */
export function parseDuration(text: string): number | undefined {
  if (NUMBER.test(text)) return Number(text) * SECOND;
  let total = 0;
  const rest = text.toLowerCase().replace(AMOUNT, (whole, amount: string, word: string) => {
    const unit = UNITS.find(([name]) => name.test(word))?.[1];
    total += Number(amount) * (unit ?? 0);
    return unit ? '' : whole;
  });
  return rest === '' ? total : undefined;
}
