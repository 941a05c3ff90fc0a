// A topic's rules, which give a life cycle to senders that have none.
import { z } from 'zod';
import { previewSchema, rulesSchema } from '../../../src/protocol/rules.ts';
import type { Context } from '../../db/context.ts';
import { type App, NO_CONTENT } from '../../http/route.ts';
import { assertMayInTopic } from '../../topics/topics.ts';
import type { Additions } from '../part.ts';
import { applyRules } from './apply.ts';
import { checkRules } from './check.ts';
import { previewRules } from './preview.ts';
import { givenRules } from './schema.ts';
import { rulesOf, saveRules } from './store.ts';

const config = { access: 'user' } as const;
const params = z.object({ topic: z.string() });

function ruleRoutes(app: App, { db }: Context): void {
  app.get(
    '/api/topics/:topic/rules',
    { config, schema: { summary: "A topic's rules", params, response: { 200: rulesSchema } } },
    async ({ caller, params: { topic } }) => {
      await assertMayInTopic(db, caller, 'readPolicy', topic);
      return { rules: (await rulesOf(db, topic)).map(({ tokenId: _, ...rule }) => rule) };
    },
  );

  app.put(
    '/api/topics/:topic/rules',
    {
      config,
      schema: { summary: "Replace a topic's rules", params, body: givenRules, response: NO_CONTENT },
    },
    ({ caller, params: { topic }, body }) =>
      db.write(async (tx) => {
        await assertMayInTopic(tx, caller, 'manage', topic);
        await saveRules(tx, topic, await checkRules(tx, topic, body.rules));
      }),
  );

  app.post(
    '/api/topics/:topic/rules/preview',
    {
      config,
      schema: {
        summary: 'What these rules would have done to the last 50 that you got in the topic',
        params,
        body: givenRules,
        response: { 200: previewSchema },
      },
    },
    async ({ caller, params: { topic }, body }) => {
      await assertMayInTopic(db, caller, 'manage', topic);
      return previewRules(db, caller, topic, body.rules);
    },
  );
}

export function open(): Additions {
  return { routes: [ruleRoutes], revise: applyRules, config: { rules: true } };
}
