// Mail, the second way to a person. It is loaded only where a mail server is set.
import { every, type Running } from '../base/every.ts';
import { SECOND } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import type { App } from '../http/route.ts';
import { secondWayOf } from '../outbox/second-way.ts';
import { watchDevices } from './dead-devices.ts';
import { createPlanner } from './plan.ts';
import { startPost } from './post.ts';
import { mailRoutes } from './routes.ts';
import { createSmtp } from './smtp.ts';

export interface Mailing {
  routes(app: App): void;
  /** `origin` is where this server listens, for links where no better address is known. */
  start(origin: string): Running[];
}

/** From here on, alerts plan their mails. */
export function openMail(context: Context): Mailing {
  const smtp = createSmtp(context.settings);
  const planner = createPlanner(context);
  secondWayOf(context).way = planner;
  return {
    routes: (app) => mailRoutes(app, context, smtp),
    start: (origin) => [
      startPost(context, smtp, origin),
      every(SECOND, 'Looking for dead devices', context.log, () => watchDevices(context, planner)),
    ],
  };
}
