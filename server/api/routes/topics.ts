import { z } from 'zod';
import {
  membersSchema,
  policySchema,
  roleSchema,
  topicPreferencesSchema,
  topicSchema,
  topicsSchema,
} from '../../../src/protocol/account.ts';
import { notificationSchema } from '../../../src/protocol/notification.ts';
import type { Context } from '../../db/context.ts';
import { type App, NO_CONTENT } from '../../http/route.ts';
import { tryPolicy } from '../../inbox/try-policy.ts';
import { findDestination } from '../../topics/destination.ts';
import { readPolicy, setPolicy } from '../../topics/edit-policy.ts';
import { makeTopic, readMembers, removeMember, removeTopic, setRole } from '../../topics/manage.ts';
import { listTopics, setPreferences } from '../../topics/preferences.ts';
import { assertRoomForTopic } from '../../topics/topics.ts';
import { topicParams as params } from './schemas.ts';

const config = { access: 'user' } as const;
const memberParams = params.extend({ user: z.string() });

export function topicRoutes(app: App, context: Context): void {
  app.get(
    '/api/topics',
    { config, schema: { summary: 'Your topics', response: { 200: topicsSchema } } },
    ({ caller }) => listTopics(context, caller),
  );

  app.post(
    '/api/topics',
    {
      config,
      schema: {
        summary: 'Make a topic',
        body: z.object({ name: z.string().trim() }),
        response: { 201: topicSchema },
      },
    },
    async ({ caller, body }, reply) => reply.code(201).send(await makeTopic(context, caller, body.name)),
  );

  app.delete(
    '/api/topics/:topic',
    { config, schema: { summary: 'Delete a topic. What was received stays', params, response: NO_CONTENT } },
    ({ caller, params }) => removeTopic(context, caller, params.topic),
  );

  app.get(
    '/api/destination',
    {
      config,
      schema: {
        summary: 'Whether a publish to this topic would make it. It is refused as the publish would be',
        querystring: z.object({ topic: z.string() }),
        response: { 200: z.object({ isNew: z.boolean() }) },
      },
    },
    async ({ caller, query }) => {
      const { isFree = false } = await findDestination(context.db, caller, query.topic);
      if (isFree) await assertRoomForTopic(context.db, caller.userId);
      return { isNew: isFree };
    },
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
    '/api/topics/:topic/policy',
    {
      config,
      schema: { summary: 'How a topic is handled and escalated', params, response: { 200: policySchema } },
    },
    ({ caller, params }) => readPolicy(context, caller, params.topic),
  );

  app.put(
    '/api/topics/:topic/policy',
    {
      config,
      schema: { summary: "Replace a topic's policy", params, body: policySchema, response: NO_CONTENT },
    },
    ({ caller, params, body }) => setPolicy(context, caller, params.topic, body),
  );

  app.post(
    '/api/topics/:topic/policy/test',
    {
      config,
      schema: {
        summary: 'Send a test that goes through every step at once',
        params,
        response: { 201: notificationSchema },
      },
    },
    async ({ caller, params }, reply) => reply.code(201).send(await tryPolicy(context, caller, params.topic)),
  );

  app.get(
    '/api/topics/:topic/members',
    { config, schema: { summary: "A topic's members", params, response: { 200: membersSchema } } },
    ({ caller, params }) => readMembers(context, caller, params.topic),
  );

  app.put(
    '/api/topics/:topic/members/:user',
    {
      config,
      schema: {
        summary: 'Give a user a role, or come back',
        description: 'A user who has left can be added again only by that user or by an admin.',
        params: memberParams,
        body: z.object({ role: roleSchema }),
        response: NO_CONTENT,
      },
    },
    ({ caller, params: { topic, user }, body: { role } }) => setRole(context, caller, topic, { user, role }),
  );

  app.delete(
    '/api/topics/:topic/members/:user',
    { config, schema: { summary: 'Remove a member, or leave', params: memberParams, response: NO_CONTENT } },
    ({ caller, params: { topic, user } }) => removeMember(context, caller, topic, user),
  );
}
