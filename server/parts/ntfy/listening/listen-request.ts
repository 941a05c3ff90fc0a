// What a listener asks for.
import type { FastifyRequest } from 'fastify';
import type { Notification } from '../../../../src/protocol/notification.ts';
import { NUMBER, parseDuration } from '../../../base/duration.ts';
import { quote } from '../../../base/fields.ts';
import { timeOfId } from '../../../base/ids.ts';
import { Problem } from '../../../base/problem.ts';
import { SECOND } from '../../../base/time.ts';
import type { Context } from '../../../db/context.ts';
import { readCounters, revisionAt } from '../../../db/revisions.ts';
import { priority as prioritySchema } from '../../../senders/draft/values.ts';
import { findImportedRevision } from '../../common/ntfy-ids.ts';
import { revisionOfId } from '../event-ids.ts';
import { isYes, readParameter } from '../parameters.ts';
import { findArrival } from './topic-log.ts';

export interface ListenRequest {
  /** As they were typed. */
  topics: string[];
  /** The stream ends after what there is already. */
  isPoll: boolean;
  /** The stream starts after this revision. */
  after: number;
  /** The newest of each topic comes first. */
  withLatest: boolean;
  /** Scheduled notifications are sent after the backlog. */
  withScheduled: boolean;
  passes(notification: Notification): boolean;
}

export function splitList(text = ''): string[] {
  return [...new Set(text.split(',').map((item) => item.trim()))].filter(Boolean);
}

function readPriority(given: string): number {
  const { data, error } = prioritySchema.safeParse(given);
  if (data) return data;
  throw new Problem(400, `priority ${error?.issues[0]?.message}.`, { field: 'priority' });
}

function readFilter(request: FastifyRequest): ListenRequest['passes'] {
  const [id, title, message] = (['id', 'title', 'message'] as const).map((name) =>
    readParameter(request, name),
  );
  const priorities = splitList(readParameter(request, 'priority')).map(readPriority);
  const tags = splitList(readParameter(request, 'tags'));
  return (notification) =>
    (!id || notification.id === id) &&
    (!title || notification.title === title) &&
    (!message || notification.body === message) &&
    (priorities.length === 0 || priorities.includes(notification.priority)) &&
    tags.every((tag) => notification.tags.includes(tag));
}

function revisionBefore(time: number): number {
  return Math.max(0, revisionAt(Math.floor(time)) - 1);
}

/**
 * A pruned notification's id still encodes its time. An id that cannot be from this server gets everything,
 * as in ntfy.
 */
async function placeOfId({ db, now }: Context, id: string, head: number): Promise<number> {
  const known = (await findArrival(db, id)) ?? (await findImportedRevision(db, id));
  const guessed = revisionOfId(id) ?? revisionBefore(timeOfId(id));
  return known ?? (guessed <= Math.max(revisionAt(now()), head) ? guessed : 0);
}

async function placeOf(context: Context, since: string): Promise<number> {
  const { revision: head } = await readCounters(context.db);
  if (/^all$/i.test(since)) return 0;
  if (/^(none|latest)$/i.test(since)) return head;
  // Capped at the current revision, so that no future event is skipped if another server's clock is ahead.
  if (/^[A-Za-z0-9]{12}$/.test(since)) return Math.min(head, await placeOfId(context, since, head));
  const time = NUMBER.test(since)
    ? Number(since) * SECOND
    : context.now() - (parseDuration(since) ?? Number.NaN);
  if (!Number.isNaN(time)) return Math.min(head, revisionBefore(time));
  const message = `since must be all, none, latest, an id, Unix seconds or a duration such as 10m (it is ${quote(since)}).`;
  throw new Problem(400, message, { field: 'since' });
}

export async function readListenRequest(
  context: Context,
  request: FastifyRequest,
  topics: string[],
): Promise<ListenRequest> {
  const isPoll = isYes(readParameter(request, 'poll'));
  // A browser's EventSource sends this when it comes back, with its address unchanged.
  const resumed = request.headers['last-event-id'];
  const since = String(resumed || (readParameter(request, 'since') ?? (isPoll ? 'all' : 'none')));
  return {
    topics,
    isPoll,
    passes: readFilter(request),
    after: await placeOf(context, since),
    withLatest: /^latest$/i.test(since),
    withScheduled: !resumed && isYes(readParameter(request, 'scheduled')),
  };
}
