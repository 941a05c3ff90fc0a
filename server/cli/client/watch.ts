// `send --wait` and `list --follow` poll: a token may not open the live stream, and polling needs no reconnecting.
import { setTimeout } from 'node:timers/promises';
import type { ListQuery } from '../../../client/client.ts';
import { isRetryable } from '../../../client/error.ts';
import { type Client, type Notification, PushtrayError } from '../../../client/index.ts';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { MINUTE, SECOND } from '../../base/time.ts';

const POLL_MS = SECOND;
/** A delayed notification, or one from another server, can appear after one with a later id. */
const LATECOMER_MS = MINUTE;

/** Waits one interval, then calls `ask`. Retries without limit while the server is unreachable or busy. */
async function poll<Answer>(ask: () => Promise<Answer>): Promise<Answer> {
  for (let failures = 0; ; failures += 1) {
    await setTimeout(POLL_MS);
    try {
      return await ask();
    } catch (error) {
      if (!isRetryable(error)) throw error;
      if (failures === 0) console.error(`${(error as Error).message} Still trying.`);
    }
  }
}

export async function untilHandled(client: Client, id: string): Promise<void> {
  for (;;) {
    const { state, handledBy } = await poll(() => client.get(id)).catch((error: unknown) => {
      const gone = error instanceof PushtrayError && error.status === 404;
      throw gone ? new Error('It was withdrawn or replaced before anyone handled it.') : error;
    });
    // If the sender is also a recipient, `state` is that of the sender's own entry.
    if (state === 'handled' || handledBy) return;
    if (state === 'deleted') throw new Error('It was deleted before anyone handled it.');
  }
}

/** Newest first, over as many pages as it takes. */
export async function newest(client: Client, query: ListQuery, count: number): Promise<Notification[]> {
  const found: Notification[] = [];
  while (found.length < count) {
    const limit = Math.min(count - found.length, LIMITS.listLength);
    const page = await client.list({ ...query, limit, before: found.at(-1)?.id });
    found.push(...page);
    if (page.length < limit) break;
  }
  return found;
}

/** The last `backlog` notifications and then each new one, oldest first, each once. */
export async function* arrivals(
  client: Client,
  query: ListQuery,
  backlog: number,
): AsyncGenerator<Notification> {
  const first = await newest(client, query, backlog + 1);
  let batch = first.slice(0, backlog);
  let after = first[backlog]?.id;
  /** When each id beyond `after` was first seen. */
  const seen = new Map<string, number>();

  for (;;) {
    const now = performance.now();
    for (const item of batch.filter(({ id }) => !seen.has(id)).reverse()) {
      seen.set(item.id, now);
      yield item;
    }
    for (const [id, seenAt] of seen) {
      if (now - seenAt < LATECOMER_MS) break;
      if (after === undefined || id > after) after = id;
      seen.delete(id);
    }
    batch = await poll(() => newest(client, { ...query, after }, Number.POSITIVE_INFINITY));
  }
}
