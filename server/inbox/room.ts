// The limit on the text that is kept of what one user has sent.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Expression, sql as raw } from 'kysely';
import { MIB } from '../../src/protocol/limits.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import { type Context, perContext } from '../db/context.ts';
import type { Reader } from '../db/database.ts';
import { IS_UNFINISHED, TEXT_BYTES } from '../db/notifications.ts';
import { prepare } from '../db/prepare.ts';
import { endNotifications } from './end.ts';

/** Freed beyond what is needed, so that not every publish at the limit has to search. */
const SPARE = { share: 0.01, mostBytes: MIB };
/** Notifications have no index by sender, so the search walks them all, this many at a time. */
const WINDOW = 200;
/** A long search that found nothing is not made again for ten times as long, which keeps refusals quick. */
const EMPTY_SEARCH = { longMs: 100, rest: 10 };

/** The key of the notification that warns a user that the quota is nearly full. */
export const WARNING_KEY = 'pushtray-text-quota';

export class QuotaFull extends Problem {
  /** The bytes that would have to be freed. */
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

export const selectTextBytes = prepare((sql, { userId }: { userId: number }) =>
  sql.selectFrom('users').select('text_bytes as stored').where('id', '=', userId),
);

/** The user's notifications that may be dropped. The quota warning is excluded, or it would be sent again. */
export const isHandledByAll = (userId: number) => raw<boolean>`(
  sender_id = ${userId} and phase in ('delivered', 'replaced') and not ${IS_UNFINISHED}
  and coalesce(key, '') <> ${WARNING_KEY}
  and not exists (select 1 from entries where notification_id = id and state in ('open', 'snoozed'))
)`;

interface Sized {
  id: string;
  topic: string;
  bytes: number;
}

/** Gives the notifications that meet the condition, oldest first, and lets requests have their turn in between. */
export async function* walkNotifications(
  { sql }: Reader,
  which: Expression<boolean>,
): AsyncGenerator<Sized[]> {
  for (let after: string | undefined = ''; after !== undefined; await nextTurn()) {
    const window: Sized[] = await sql
      .selectFrom('notifications')
      .select(['id', 'topic', raw<number>`case when ${which} then ${TEXT_BYTES} else 0 end`.as('bytes')])
      .where('id', '>', after)
      .orderBy('id')
      .limit(WINDOW)
      .execute();
    after = window.at(WINDOW - 1)?.id;
    yield window.filter(({ bytes }) => bytes > 0);
  }
}

/** Ends the user's oldest notifications that nobody needs any more, and says whether there were any. */
async function endOldestHandled({ db }: Context, userId: number, needed: number): Promise<boolean> {
  let freed = 0;
  for await (const handled of walkNotifications(db, isHandledByAll(userId))) {
    const ids: string[] = [];
    for (const { id, bytes } of handled) {
      if (freed >= needed) break;
      ids.push(id);
      freed += bytes;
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
    if (freed >= needed) break;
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
      if (!found && tookMs > EMPTY_SEARCH.longMs) restMs = tookMs * EMPTY_SEARCH.rest;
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

/** Retries a publish that the quota refuses, for as long as dropping handled notifications frees room. */
export async function makingRoom<Result>(
  context: Context,
  { userId }: Caller,
  attempt: () => Promise<Result>,
): Promise<Result> {
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof QuotaFull && (await findRoom(context, userId, error.excess)))) throw error;
    }
  }
}
