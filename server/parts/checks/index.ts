// Checks, which raise an alarm when a job has not reported.
import type { Additions } from '../part.ts';
import { deadlines } from './alarms.ts';
import { watchForDowntime } from './downtime.ts';
import { pingRoutes } from './ping.ts';
import { checkRoutes } from './routes.ts';

export function open(): Additions {
  return {
    routes: [checkRoutes, pingRoutes],
    timers: [watchForDowntime(), deadlines],
    config: { checks: true },
  };
}
