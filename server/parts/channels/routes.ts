import { z } from 'zod';
import { channelSchema, channelTestSchema, newChannelSchema } from '../../../src/protocol/channels.ts';
import { prioritySchema } from '../../../src/protocol/notification.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import { createGuessLimit } from '../../auth/guesses.ts';
import type { Caller } from '../../base/caller.ts';
import { Problem } from '../../base/problem.ts';
import { DAY, SECOND } from '../../base/time.ts';
import { validate } from '../../http/problems.ts';
import { type App, NO_CONTENT } from '../../http/route.ts';
import { linkRoute } from '../common/link-page.ts';
import type { Dependencies } from './channel.ts';
import { changeChannel, createUserChannel, listChannels, removeChannel, testChannel } from './manage.ts';
import { CHANNEL_LINKS } from './store.ts';
import type { Config, Way } from './way.ts';
import { WAYS } from './ways/index.ts';

const PATH = '/api/me/channels';
/** Tests for each user in ten minutes. A new channel counts as one, since it brings a fresh allowance of messages. */
const MOST_TESTS = 30;

const config = { access: 'user' } as const;
const params = z.object({ id: z.string() });
const after = z
  .number()
  .min(0)
  .max((7 * DAY) / SECOND)
  .describe('Seconds for which a notification stays open first');

const newChannel = z
  .looseObject({
    type: z.enum(Object.keys(WAYS)),
    after: after.default(120),
    minPriority: prioritySchema.default(5),
  })
  .describe('With the fields of its type, such as `url`');

function readConfig({ fields }: Way, given: object): Config {
  const result = validate(fields)(given);
  if ('error' in result) throw result.error;
  return result.value as Config;
}

export function channelRoutes(app: App, deps: Dependencies): void {
  const { context } = deps;
  const limit = createGuessLimit(context);

  /** Uses the counters of wrong guesses, since those hold across servers and restarts. */
  function countUse({ userId }: Caller): Promise<void> {
    return limit.check({ [`channels ${userId}`]: MOST_TESTS }, { wrong: true }).catch((error: unknown) => {
      if (!(error instanceof Problem)) throw error;
      const message = translatable('You have added or tested too many channels. Try again in ten minutes.');
      throw new Problem(429, message, { retryAfterSeconds: error.retryAfterSeconds ?? 0 });
    });
  }

  app.get(
    PATH,
    {
      config,
      schema: { summary: 'Your channels', response: { 200: z.object({ channels: z.array(channelSchema) }) } },
    },
    async ({ caller }) => ({ channels: await listChannels(context.db, caller) }),
  );

  app.post(
    PATH,
    { config, schema: { summary: 'Add a channel', body: newChannel, response: { 201: newChannelSchema } } },
    async ({ caller, body: { type, after, minPriority, ...given } }, reply) => {
      const config = readConfig(WAYS[type] as Way, given);
      await countUse(caller);
      return reply
        .code(201)
        .send(await createUserChannel(context, caller, { type, config, after, minPriority }));
    },
  );

  app.patch(
    `${PATH}/:id`,
    {
      config,
      schema: {
        summary: 'Change when a channel is used',
        params,
        body: z.strictObject({ after, minPriority: prioritySchema }).partial(),
        response: { 200: channelSchema },
      },
    },
    ({ caller, params, body }) => changeChannel(context, caller, params.id, body),
  );

  app.delete(
    `${PATH}/:id`,
    { config, schema: { summary: 'Remove a channel', params, response: NO_CONTENT } },
    ({ caller, params }) => removeChannel(deps, caller, params.id),
  );

  app.post(
    `${PATH}/:id/test`,
    {
      config,
      schema: {
        summary: 'Send a test, and wait for the result',
        params,
        response: { 200: channelTestSchema },
      },
    },
    ({ caller, params }) => countUse(caller).then(() => testChannel(deps, caller, params.id)),
  );

  linkRoute(app, context, CHANNEL_LINKS);
}
