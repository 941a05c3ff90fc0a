import type { Logger } from 'pino';
import { MINUTE } from '../base/time.ts';

type ThrottledLog = (level: 'info' | 'warn' | 'error', subject: string, message: string) => void;

/** Logs one line a minute on each subject: an outage would otherwise write one for every push. */
export function createThrottledLog(log: Logger): ThrottledLog {
  const repeats = new Map<string, number>();
  return (level, subject, message) => {
    const count = repeats.get(subject);
    repeats.set(subject, count === undefined ? 0 : count + 1);
    if (count !== undefined) return;
    log[level](message);
    setTimeout(() => {
      const more = repeats.get(subject);
      if (more) log[level](`${message} (and ${more} more like it in a minute)`);
      repeats.delete(subject);
    }, MINUTE).unref();
  };
}
