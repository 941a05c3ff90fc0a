import { trayTag } from '../../../src/protocol/push.ts';
import { SECOND } from '../../base/time.ts';
import type { Push } from './push.ts';
import { isApple } from './services.ts';

/** Safari closes no alert in its first 30 s. The rest is for a push that was slower than the next. */
export const SPACING_MS = 35 * SECOND;

/** Gives the time until which a push has to wait, if it does. Otherwise takes it to be going now. */
export type Spacing = (push: Push, now: number) => number | undefined;

/**
 * Safari must show every push, and cannot replace an alert, so quick updates under one `key` and quick
 * repeats would pile up there. Each waits until the one before can be closed, unless it is more urgent.
 * Every server keeps its own count: at worst, there is one alert from each.
 */
export function createSpacing(): Spacing {
  /** Oldest first. */
  const sent = new Map<string, { push: string; priority: number; until: number }>();

  return ({ id, queued_at, service, target, kind, notification }, now) => {
    const { key, repeat, priority } = notification;
    if ((key === undefined && !repeat) || kind === 'summary' || !isApple(new URL(service).host))
      return undefined;
    for (const [matter, { until }] of sent) {
      // One that lies further ahead was sent under a wrong clock.
      if (until > now && until <= now + SPACING_MS) break;
      sent.delete(matter);
    }
    const [matter, push] = [`${target} ${trayTag(notification)}`, `${id} ${queued_at}`];
    const last = sent.get(matter);
    if (last && last.push !== push && priority <= last.priority) return last.until;
    sent.delete(matter);
    sent.set(matter, { push, priority, until: now + SPACING_MS });
    return undefined;
  };
}
