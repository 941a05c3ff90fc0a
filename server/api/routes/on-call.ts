import { z } from 'zod';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { notificationSchema } from '../../../src/protocol/notification.ts';
import { dutySchema, silenceSchema } from '../../../src/protocol/on-call.ts';
import { TAKE_MS } from '../../../src/protocol/time.ts';
import { SECOND } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import { type App, NO_CONTENT } from '../../http/route.ts';
import { LONGEST_TAKE_MS, setTaken } from '../../inbox/takes/take.ts';
import { line } from '../../senders/draft/values.ts';
import { readDuty, setAway, setCover } from '../../topics/duty.ts';
import { liftSilence, startSilence } from '../../topics/silence.ts';
import { idParams, topicParams as params, time } from './schemas.ts';

const config = { access: 'user' } as const;
const body = z.object({ until: time });

const taking = z.strictObject({
  for: z
    .number()
    .min(1)
    .max(LONGEST_TAKE_MS / SECOND)
    .optional()
    .describe('Seconds from now. Default: an hour'),
  note: line(LIMITS.noteCharacters).nullish().describe('Left out, your earlier note stays; null removes it'),
});

export function onCallRoutes(app: App, context: Context): void {
  const one = { 200: notificationSchema };

  app.put(
    '/api/notifications/:id/taken',
    {
      config,
      schema: {
        summary: "Say that you are on it, for longer, or in another's place",
        params: idParams,
        body: taking.nullish(),
        response: one,
      },
    },
    ({ caller, params, body }) =>
      setTaken(context, caller, params.id, {
        forMs: body?.for ? Math.round(body.for * SECOND) : TAKE_MS,
        note: body?.note === null ? '' : body?.note,
      }),
  );

  app.delete(
    '/api/notifications/:id/taken',
    {
      config,
      schema: { summary: 'Give it back, which alerts the others again', params: idParams, response: one },
    },
    ({ caller, params }) => setTaken(context, caller, params.id, {}),
  );

  app.put(
    '/api/topics/:topic/silence',
    {
      config: { access: 'sender' },
      schema: {
        summary: 'Silence a topic for everyone, for a week at most',
        params,
        body,
        response: { 200: silenceSchema },
      },
    },
    ({ caller, params, body }) => startSilence(context, caller, params.topic, body.until),
  );

  app.delete(
    '/api/topics/:topic/silence',
    { config: { access: 'sender' }, schema: { summary: 'End a silence now', params, response: NO_CONTENT } },
    ({ caller, params }) => liftSilence(context, caller, params.topic),
  );

  app.get(
    '/api/topics/:topic/duty',
    {
      config,
      schema: { summary: 'Who is on duty, and the coming turns', params, response: { 200: dutySchema } },
    },
    ({ caller, params }) => readDuty(context, caller, params.topic),
  );

  app.put(
    '/api/topics/:topic/cover',
    { config, schema: { summary: 'Take the duty until a time', params, body, response: NO_CONTENT } },
    ({ caller, params, body }) => setCover(context, caller, params.topic, body.until),
  );

  app.delete(
    '/api/topics/:topic/cover',
    { config, schema: { summary: 'Hand the duty back to the rota', params, response: NO_CONTENT } },
    ({ caller, params }) => setCover(context, caller, params.topic),
  );

  app.put(
    '/api/me/away',
    {
      config,
      schema: { summary: 'Have rotas and steps pass you over until a time', body, response: NO_CONTENT },
    },
    ({ caller, body }) => setAway(context, caller, body.until),
  );

  app.delete(
    '/api/me/away',
    { config, schema: { summary: 'Be back now', response: NO_CONTENT } },
    ({ caller }) => setAway(context, caller),
  );
}
