// Takes a notification through a large audience, in a short transaction for each part.
import type { Context } from '../db/context.ts';
import { IS_UNFINISHED } from '../db/notifications.ts';
import { distributeFurther } from './distribute.ts';

export async function distributeRest(context: Context, id: string, stopping?: AbortSignal): Promise<void> {
  for (let isDone = false; !isDone && !stopping?.aborted; ) {
    isDone = await context.db.write((tx) => distributeFurther(context, tx, id), {
      together: 'distributions',
    });
  }
}

/** Goes on with those that were delayed, and those whose server has died. */
export async function resumeUnfinished(context: Context, stopping?: AbortSignal): Promise<void> {
  const due = await context.db.sql
    .selectFrom('notifications')
    .select('id')
    .where('due_at', '<=', context.now())
    .where(IS_UNFINISHED)
    .execute();
  await Promise.all(due.map(({ id }) => distributeRest(context, id, stopping)));
}
