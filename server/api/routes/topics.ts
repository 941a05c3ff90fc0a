import { z } from 'zod';
import {
  memberSchema,
  roleSchema,
  topicPreferencesSchema,
  topicSchema,
} from '../../../src/protocol/account.ts';
import type { Context } from '../../db/context.ts';
import type { App } from '../../http/route.ts';
import { assertMay } from '../../topics/access.ts';
import { grant, listMembers, revoke } from '../../topics/members.ts';
import { listTopics, setPreferences } from '../../topics/preferences.ts';
import { placeOf } from '../../topics/topics.ts';
import { NO_CONTENT } from './schemas.ts';

const config = { access: 'user' } as const;
const params = z.object({ topic: z.string() });
const memberParams = params.extend({ user: z.string() });

export function topicRoutes(app: App, context: Context): void {
  const { db } = context;

  app.get(
    '/api/topics',
    {
      config,
      schema: { summary: 'Your topics', response: { 200: z.object({ topics: z.array(topicSchema) }) } },
    },
    async ({ caller }) => ({ topics: await listTopics(context, caller) }),
  );

  app.patch(
    '/api/topics/:topic',
    {
      config,
      schema: {
        summary: 'Mute a topic, or set its least priority',
        params,
        body: topicPreferencesSchema.partial(),
        response: NO_CONTENT,
      },
    },
    ({ caller, params, body }) => setPreferences(context, caller, params.topic, body),
  );

  app.get(
    '/api/topics/:topic/members',
    {
      config,
      schema: {
        summary: "A topic's members",
        params,
        response: { 200: z.object({ members: z.array(memberSchema) }) },
      },
    },
    async ({ caller, params: { topic } }) => {
      assertMay(caller, 'manage', await placeOf(db, caller, topic));
      return { members: (await listMembers(db, topic)).map(({ user, role }) => ({ user, role })) };
    },
  );

  app.put(
    '/api/topics/:topic/members/:user',
    {
      config,
      schema: {
        summary: 'Give a user a role',
        params: memberParams,
        body: z.object({ role: roleSchema }),
        response: NO_CONTENT,
      },
    },
    ({ caller, params: { topic, user }, body: { role } }) =>
      db.write(async (tx) => {
        assertMay(caller, 'manage', await placeOf(tx, caller, topic));
        await grant(tx, topic, { user, role });
      }),
  );

  app.delete(
    '/api/topics/:topic/members/:user',
    { config, schema: { summary: 'Remove a member, or leave', params: memberParams, response: NO_CONTENT } },
    ({ caller, params: { topic, user } }) =>
      db.write(async (tx) => {
        assertMay(caller, 'removeMember', { ...(await placeOf(tx, caller, topic)), user });
        await revoke(tx, topic, user);
      }),
  );
}
