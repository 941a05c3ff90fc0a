import type { Notification } from '../../../src/protocol/notification.ts';
import type { Caller } from '../../base/caller.ts';
import type { Reader } from '../../db/database.ts';
import { listWaiting } from './waiting.ts';

/** How many texts are in memory at a time. */
const BATCH = 16;

/** `listWaiting` in batches. Nothing is read ahead of the consumer. */
export async function* readWaiting(
  reader: Reader,
  caller: Caller,
  { limit, after }: { limit: number; after?: string | undefined },
): AsyncGenerator<Notification[]> {
  for (let left = limit; left > 0; left -= BATCH) {
    const batch = await listWaiting(reader, caller, { limit: Math.min(left, BATCH), after });
    yield batch;
    if (batch.length < BATCH) return;
    after = batch.at(-1)?.id;
  }
}
