// Mail, a further way to a person. It is loaded only where a mail server is set.
import type { Context } from '../../db/context.ts';
import type { App } from '../../http/route.ts';
import type { Timer } from '../../inbox/timer.ts';
import { addChannel } from '../../outbox/channel.ts';
import { createMailChannel } from './channel.ts';
import { deadDevices } from './dead-devices.ts';
import { mailRoutes } from './routes.ts';
import { createSmtp } from './smtp.ts';

export interface Mailing {
  routes(app: App): void;
  timers: Timer[];
}

/** From here on, alerts plan their mails. `origin` gives the address at which this server listens. */
export function openMail(
  context: Context,
  origin: () => string,
  smtp = createSmtp(context.settings),
): Mailing {
  addChannel(context, createMailChannel(context, smtp, origin));
  return { routes: (app) => mailRoutes(app, context, smtp), timers: [deadDevices] };
}
