// The address that jobs call, which takes pings as Healthchecks' does.
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { dig } from '../../../src/protocol/dig.ts';
import { LIMITS, MIB } from '../../../src/protocol/limits.ts';
import { cleanLine, cleanText, shorten } from '../../base/clean-text.ts';
import { Problem } from '../../base/problem.ts';
import { decodeBytes } from '../../base/text.ts';
import type { Context } from '../../db/context.ts';
import type { Reader } from '../../db/database.ts';
import { bodyBytes } from '../../http/input/bytes.ts';
import { labelOf } from '../../http/input/content-type.ts';
import type { App } from '../../http/route.ts';
import { writeWhenDistributed } from '../../inbox/unfinished.ts';
import { parseIfJson } from '../../senders/draft/values.ts';
import { countRequest } from '../../senders/rate-limit.ts';
import { takePing } from './alarms.ts';
import { type CheckRow, LOG_CHARACTERS, type Ping } from './state.ts';
import { selectBySecret } from './store.ts';

const READ_BYTES = 100 * MIB;
/** A long body loses whole units of UTF-16 or UTF-32, and keeps the first, by which its encoding is known. */
const UNIT_BYTES = 4;
const STATUS_CHARACTERS = 40;
const UUID = /^[\da-f-]{36}$/;
const HEADERS = { 'access-control-allow-origin': '*', 'ping-body-limit': LOG_CHARACTERS };

/** systemd gives a signal's name for a job that was killed, so whatever is not known to be good is a failure. */
function readSuffix(suffix: string): Pick<Ping, 'kind' | 'status'> {
  const word = suffix.toLowerCase();
  if (word === 'start' || word === 'log') return { kind: word };
  if (/^(0*|ok|success)$/.test(word)) return { kind: 'success' };
  return { kind: 'failure', status: word === 'fail' ? undefined : shorten(suffix, STATUS_CHARACTERS) };
}

/** Gives the end of the body. Never throws, since a ping must count even if its body is broken. */
async function readEnd(request: FastifyRequest): Promise<string> {
  let kept = Buffer.alloc(0);
  try {
    for await (const chunk of bodyBytes(request, READ_BYTES)) {
      const all = Buffer.concat([kept, chunk]);
      const excess = Math.floor(Math.max(0, all.length - LIMITS.bodyBytes) / UNIT_BYTES) * UNIT_BYTES;
      kept = Buffer.concat([all.subarray(0, UNIT_BYTES), all.subarray(UNIT_BYTES + excess)]);
    }
  } catch (error) {
    if (error instanceof Problem) return `[The log is left out. ${error.message}]`;
  }
  return decodeBytes(
    kept,
    labelOf(request, () => {}),
  );
}

/** Undefined for Alertmanager's `resolved`: that is what its Watchdog sends when Prometheus has died. */
async function readPing(request: FastifyRequest, { secret }: CheckRow): Promise<Ping | undefined> {
  const text = await readEnd(request);
  const json = text.trimStart().startsWith('{') ? parseIfJson(text) : undefined;
  const meant = readSuffix(cleanLine(String(dig(request.params, '*') ?? '')).replace(/\/+$/, ''));
  if (meant.kind === 'success' && dig(json, 'status') === 'resolved') return undefined;
  const runId = dig(request.query, 'rid');
  // borgmatic repeats the address in its log, which a topic's readers get to see.
  const log = dig(json, 'groupKey') ? '' : cleanText(text).replace(new RegExp(secret, 'gi'), 'SECRET').trim();
  return { ...meant, log, runId: typeof runId === 'string' ? cleanLine(runId.slice(0, 36)) : undefined };
}

async function requireCheck(reader: Reader, secret: string): Promise<CheckRow> {
  const [check] = UUID.test(secret) ? (await selectBySecret(reader, { secret })).rows : [];
  if (check) return check;
  throw new Problem(404, 'No check has this address. It may have been renewed, or the check deleted.');
}

export function pingRoutes(app: App, context: Context): void {
  for (const [url, hide] of [
    ['/api/ping/:secret', false],
    ['/api/ping/:secret/*', true],
  ] as const) {
    app.route({
      method: ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'],
      url,
      config: { access: 'public' },
      schema: {
        summary: 'Report a success to a check',
        description: 'Add /start, /fail, /log or an exit status for any other report. The body is the log.',
        params: z.looseObject({ secret: z.string().trim().toLowerCase() }),
        hide,
      },
      async handler(request, reply) {
        const { secret } = request.params;
        reply.headers(HEADERS);
        const check = await requireCheck(context.db, secret);
        countRequest(context, `check ${check.id}`);
        const ping = await readPing(request, check);
        if (ping)
          await writeWhenDistributed(context, async (tx) =>
            takePing(context, tx, await requireCheck(tx, secret), ping),
          );
        return reply.type('text/plain; charset=utf-8').send('OK');
      },
    });
  }
}
