// The limit on the text that is kept of what one user has sent.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { sql as raw } from 'kysely';
import { MIB } from '../../src/protocol/limits.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import { type Context, perContext } from '../db/context.ts';
import { IS_UNFINISHED, TEXT_BYTES } from '../db/notifications.ts';
import { endNotifications } from './end.ts';

/** Freed beyond what is needed, so that not every publish at the limit has to search. */
const SPARE = { share: 0.01, mostBytes: MIB };
/** No index knows a sender's notifications, so the search walks them all, this many at a time. */
const WINDOW = 200;
/** A long search that found nothing is not made again for ten times as long, which keeps refusals quick. */
const VAIN_SEARCH = { longMs: 100, rest: 10 };

export class Full extends Problem {
  readonly excess: number;

  constructor(quotaMib: number, excess: number) {
    super(
      413,
      translatable(
        'What you have sent, and is not yet handled, fills your {count} MiB for text. Room comes back as it is handled or withdrawn.',
        { count: quotaMib },
      ),
    );
    this.excess = excess;
  }
}

const isHandledByAll = (userId: number) => raw<boolean>`(
  sender_id = ${userId} and phase in ('delivered', 'replaced') and not ${IS_UNFINISHED}
  and not exists (select 1 from entries where notification_id = id and state in ('open', 'snoozed'))
)`;

/** Ends the oldest that she sent and nobody needs any more, and says whether there were any. */
async function endOldestHandled({ db }: Context, userId: number, bytes: number): Promise<boolean> {
  let freed = 0;
  for (let after: string | undefined = ''; after !== undefined && freed < bytes; await nextTurn()) {
    const window: { id: string; size: number }[] = await db.sql
      .selectFrom('notifications')
      .select([
        'id',
        raw<number>`case when ${isHandledByAll(userId)} then ${TEXT_BYTES} else 0 end`.as('size'),
      ])
      .where('id', '>', after)
      .orderBy('id')
      .limit(WINDOW)
      .execute();
    after = window.at(WINDOW - 1)?.id;
    const ids: string[] = [];
    for (const { id, size } of window) {
      if (size === 0 || freed >= bytes) continue;
      ids.push(id);
      freed += size;
    }
    if (ids.length === 0) continue;
    await db.write(async (tx) => {
      // Someone may have reopened one meanwhile.
      const still = tx.sql.selectFrom('notifications').select('id').where('id', 'in', ids);
      const rows = await still.where(isHandledByAll(userId)).execute();
      await endNotifications(
        tx,
        rows.map(({ id }) => id),
        'clock',
      );
    });
  }
  return freed > 0;
}

const searches = perContext(() => new Map<number, Promise<boolean>>());

/** Publishes that wait for room together share one search. */
function findRoom(context: Context, userId: number, excess: number): Promise<boolean> {
  const running = searches(context);
  const forget = (): boolean => running.delete(userId);

  async function search(): Promise<boolean> {
    const started = performance.now();
    const spare = Math.min(context.settings.textQuotaMib * MIB * SPARE.share, SPARE.mostBytes);
    let restMs = 0;
    try {
      const found = await endOldestHandled(context, userId, excess + spare);
      const tookMs = performance.now() - started;
      if (!found && tookMs > VAIN_SEARCH.longMs) restMs = tookMs * VAIN_SEARCH.rest;
      return found;
    } finally {
      if (restMs > 0) setTimeout(forget, restMs).unref();
      else forget();
    }
  }

  const found = running.get(userId) ?? search();
  running.set(userId, found);
  return found;
}

/** Tries a publish again for as long as the quota refuses it and handled notifications can make way. */
export async function makingRoom<Result>(
  context: Context,
  { userId }: Caller,
  attempt: () => Promise<Result>,
): Promise<Result> {
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof Full && (await findRoom(context, userId, error.excess)))) throw error;
    }
  }
}
