// Distributes a notification to a large audience, with a short transaction for each batch.
import { translatable } from '../../src/protocol/translatable.ts';
import { every, type Running } from '../base/every.ts';
import { Problem } from '../base/problem.ts';
import { SECOND } from '../base/time.ts';
import { waitAtMost } from '../base/wait-at-most.ts';
import { type Context, perContext } from '../db/context.ts';
import type { Transaction, WriteOptions } from '../db/database.ts';
import { IS_UNFINISHED } from '../db/notifications.ts';
import { distributeFurther, Unfinished } from './distribute.ts';

/** How long a publish waits for distribution. Much longer, and the sender would time out and publish again. */
const ANSWER_MS = 2 * SECOND;

/** Batches need not be durable: one that is lost in a power cut is distributed again. */
const BATCH_OPTIONS: WriteOptions = { together: 'distributions', durable: false };

const runsOf = perContext(() => ({ byId: new Map<string, Promise<void>>(), isStopping: false }));

/** Callers that wait for one notification share one run, so no group has two of its batches. */
function distributeRest(context: Context, id: string): Promise<void> {
  const runs = runsOf(context);
  async function run(): Promise<void> {
    for (let isDone = false; !isDone && !runs.isStopping; ) {
      isDone = await context.db.write((tx) => distributeFurther(context, tx, id), BATCH_OPTIONS);
    }
  }
  const running = runs.byId.get(id) ?? run().finally(() => runs.byId.delete(id));
  runs.byId.set(id, running);
  return running;
}

/** Distributes the rest of a new notification. Resolves when done or after `ANSWER_MS`, and never rejects. */
export function distributeForAWhile(context: Context, id: string): Promise<void> {
  const distributing = distributeRest(context, id).catch((error: unknown) =>
    context.log.warn({ err: error }, 'The rest of a large audience has to wait'),
  );
  return waitAtMost(ANSWER_MS, distributing);
}

/** `db.write` for work that may throw `Unfinished`: finishes that distribution, then runs the work again. */
export async function writeWhenDistributed<Result>(
  context: Context,
  work: (tx: Transaction) => Promise<Result>,
  options?: WriteOptions,
): Promise<Result> {
  for (;;) {
    try {
      return await context.db.write(work, options);
    } catch (error) {
      if (!(error instanceof Unfinished)) throw error;
      if (runsOf(context).isStopping)
        throw new Problem(503, translatable('The server is stopping.'), { retryAfterSeconds: 5 });
      await distributeRest(context, error.id);
    }
  }
}

/** Continues distributing delayed notifications, and those whose server has died. */
export async function resumeUnfinished(context: Context): Promise<void> {
  const due = await context.db.sql
    .selectFrom('notifications')
    .select('id')
    .where('due_at', '<=', context.now())
    .where(IS_UNFINISHED)
    .execute();
  await Promise.all(due.map(({ id }) => distributeRest(context, id)));
}

/** Runs separately from the schedule, so that no escalation waits for a large audience. */
export function startDistributing(context: Context): Running {
  const runs = runsOf(context);
  const loop = every(SECOND, 'Distributing', context.log, () => resumeUnfinished(context));
  return {
    async stop() {
      runs.isStopping = true;
      await Promise.allSettled([loop.stop(), ...runs.byId.values()]);
    },
  };
}
