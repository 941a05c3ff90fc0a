// A user's own further ways to be rung, such as Pushover or a webhook.
import type { Context } from '../../db/context.ts';
import type { Additions } from '../part.ts';
import { resolveByDns } from './addresses.ts';
import { createChannels } from './channel.ts';
import { failingChannels } from './health.ts';
import { createRequester } from './request.ts';
import { watchRingings } from './ringing.ts';
import { channelRoutes } from './routes.ts';

export function open(context: Context, origin: () => string): Additions {
  const deps = { context, origin, request: createRequester(context, resolveByDns) };
  return {
    channels: createChannels(deps),
    timers: [failingChannels],
    routes: [(app) => channelRoutes(app, deps)],
    config: { channels: true },
    start: () => watchRingings(context, deps.request),
  };
}
