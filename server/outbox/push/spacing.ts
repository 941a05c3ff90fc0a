import { trayTag } from '../../../src/protocol/push.ts';
import { SECOND } from '../../base/time.ts';
import type { Push } from './push.ts';
import { isApple } from './services.ts';

/** Safari closes no alert in its first 30 s. The other 5 s allow for uneven delivery times. */
export const SPACING_MS = 35 * SECOND;

/** Returns the time until which a push has to wait. If it need not wait, records it as sent now. */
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
    for (const [trayKey, { until }] of sent) {
      // An entry that expires further ahead than that was recorded under a wrong clock.
      if (until > now && until <= now + SPACING_MS) break;
      sent.delete(trayKey);
    }
    const [trayKey, push] = [`${target} ${trayTag(notification)}`, `${id} ${queued_at}`];
    const last = sent.get(trayKey);
    if (last && last.push !== push && priority <= last.priority) return last.until;
    sent.delete(trayKey);
    sent.set(trayKey, { push, priority, until: now + SPACING_MS });
    return undefined;
  };
}
