import { EventEmitter } from 'node:events';
import { perContext } from '../db/context.ts';
import type { Outcome } from './outcome.ts';

interface Events {
  /** One attempt at a delivery has ended. */
  tried: [channel: string, outcome: Outcome];
  /** A device has sent its receipt for a push, this long after it was queued. */
  received: [{ seconds: number }];
}

/** What happens to deliveries on this server, for its metrics. */
export const deliveryEvents = perContext(() => new EventEmitter<Events>());
