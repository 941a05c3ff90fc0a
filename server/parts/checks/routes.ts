import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { timeZoneSchema } from '../../../src/protocol/account.ts';
import { type Check, checkSchema, checksSchema, scheduleSchema } from '../../../src/protocol/checks.ts';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { idParams, label } from '../../api/routes/schemas.ts';
import { parseDuration } from '../../base/duration.ts';
import { DAY, iso, SECOND } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import { findLanguage } from '../../db/users.ts';
import { appUrlOf } from '../../http/app-url.ts';
import { type App, NO_CONTENT } from '../../http/route.ts';
import { flag, line, priority } from '../../senders/draft/values.ts';
import { may } from '../../topics/access.ts';
import {
  changeCheck,
  createCheck,
  deleteCheck,
  findCheck,
  listChecks,
  renewSecret,
  type SeenCheck,
} from './manage.ts';
import { nextTimes, wordingIn } from './schedule.ts';
import { stateOf } from './state.ts';

const config = { access: 'user' } as const;

function seconds(mostDays: number) {
  const error = `must be whole seconds, or a duration such as 90m, from 1 second to ${mostDays} days`;
  return z.preprocess(
    (value) => (typeof value === 'string' ? Number(parseDuration(value.trim())) / SECOND : value),
    z
      .int(error)
      .min(1, error)
      .max((mostDays * DAY) / SECOND, error),
  );
}

const schedule = line(200).transform((text) => text.replace(/\s+/g, ' '));
const timeZone = z.string().trim().pipe(timeZoneSchema);

const settings = z.strictObject({
  name: label,
  period: seconds(366).nullish().describe('How long after a success the next is due'),
  schedule: schedule.nullish().describe('In place of a period: five fields as in a crontab'),
  timeZone: timeZone.nullish().describe("The schedule's, and that of the times in an alarm"),
  grace: seconds(366).describe('How long a job may be late, and how long a run may take'),
  priority: priority.optional().describe('Of its alarm. The default is 4'),
  repeat: seconds(30)
    .nullish()
    .describe('How often its alarm alerts again. The default is an hour, and null is never'),
  paused: flag.optional(),
});

export function checkRoutes(app: App, context: Context): void {
  const { db } = context;
  const wordingFor = async ({ caller }: FastifyRequest) =>
    wordingIn((await findLanguage(db, caller.userId)).locale);

  async function present(request: FastifyRequest, checks: SeenCheck[]): Promise<Check[]> {
    const inWords = checks.some(({ schedule }) => schedule) ? await wordingFor(request) : String;
    const pings = `${appUrlOf(request, context.settings)}api/ping/`;
    return checks.map((check) => {
      const { id, name, topic, period, schedule, time_zone, grace, priority, repeat, log } = check;
      return {
        id,
        name,
        topic,
        state: stateOf(check, context.now()),
        grace,
        priority,
        log,
        period: period ?? undefined,
        ...(schedule && { schedule, scheduleInWords: inWords(schedule) }),
        timeZone: time_zone ?? undefined,
        repeat: repeat ?? undefined,
        pingUrl: may(request.caller, 'changeChecks', check) ? pings + check.secret : undefined,
        lastSeenAt: iso(check.seen_at),
        dueAt: check.paused ? undefined : iso(check.due_at),
        runs: JSON.parse(check.runs),
      };
    });
  }
  const presentOne = async (request: FastifyRequest, check: Promise<SeenCheck>): Promise<Check> =>
    (await present(request, [await check]))[0] as Check;
  const about = (summary: string) => ({ summary, params: idParams, response: { 200: checkSchema } });

  app.post(
    '/api/checks',
    {
      config,
      schema: {
        summary: 'Make a check, which is armed at once',
        body: settings.extend({ topic: z.string().trim().optional().describe('By default your own inbox') }),
        response: { 201: checkSchema },
      },
    },
    async (request, reply) =>
      reply.code(201).send(await presentOne(request, createCheck(context, request.caller, request.body))),
  );

  app.get(
    '/api/checks',
    {
      config,
      schema: {
        summary: 'The checks of your topics: those that are down, and then the rest, by name',
        querystring: z.object({
          limit: z.coerce.number().int().min(1).max(LIMITS.listLength).default(LIMITS.listLength),
          offset: z.coerce.number().int().min(0).default(0),
        }),
        response: { 200: checksSchema },
      },
    },
    async (request) => {
      const checks = await present(request, await listChecks(db, request.caller, request.query));
      return { checks: checks.map(({ log: _, ...check }) => check) };
    },
  );

  app.get(
    '/api/checks/schedule',
    {
      config,
      schema: {
        summary: 'What a schedule means',
        querystring: z.object({ schedule, timeZone }),
        response: { 200: scheduleSchema },
      },
    },
    async (request) => {
      const { schedule, timeZone } = request.query;
      const next = nextTimes(schedule, timeZone, context.now(), 3).map((time) => iso(time));
      return { inWords: (await wordingFor(request))(schedule), next };
    },
  );

  app.get('/api/checks/:id', { config, schema: about('A check, with its log') }, (request) =>
    presentOne(request, findCheck(db, request.caller, request.params.id)),
  );

  app.patch(
    '/api/checks/:id',
    { config, schema: { ...about('Change, pause or resume a check'), body: settings.partial() } },
    (request) => presentOne(request, changeCheck(context, request.caller, request.params.id, request.body)),
  );

  app.post('/api/checks/:id/renew', { config, schema: about('Give a check a new address') }, (request) =>
    presentOne(request, renewSecret(context, request.caller, request.params.id)),
  );

  app.delete(
    '/api/checks/:id',
    {
      config,
      schema: { summary: 'Delete a check. Its alarm stays', params: idParams, response: NO_CONTENT },
    },
    ({ caller, params }) => deleteCheck(context, caller, params.id),
  );
}
