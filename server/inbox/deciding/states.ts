import { LIMITS } from '../../../src/protocol/limits.ts';
import type { Notification, State } from '../../../src/protocol/notification.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import type { Caller } from '../../base/caller.ts';
import { Problem } from '../../base/problem.ts';
import { DAY } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import { findVisible, readNotification } from '../read.ts';
import { decideNow, writeDecisions } from './decide.ts';

export const MAX_SNOOZE_MS = LIMITS.snoozeDays * DAY;

/** Sets the state of the caller's own copy. Only in a shared topic does that touch the others'. */
export function setState(
  context: Context,
  caller: Caller,
  id: string,
  { state, until, undo }: { state: State; until?: number | undefined; undo?: boolean | undefined },
): Promise<Notification> {
  const at = context.now();
  const snoozedUntil = state === 'snoozed' ? (until ?? 0) : null;
  if (snoozedUntil !== null && (snoozedUntil <= at || snoozedUntil > at + MAX_SNOOZE_MS)) {
    throw new Problem(400, translatable('A snooze needs "until": a time within the coming year.'), {
      field: 'until',
    });
  }
  return writeDecisions(context, async (tx) => {
    const row = await findVisible(tx, caller, id);
    if (!row.own)
      throw new Problem(
        404,
        translatable('This notification is not in your inbox, so it has no state for you.'),
      );
    await decideNow(context, tx, id, { userId: caller.userId, state, snoozedUntil, isUndo: undo });
    return readNotification(tx, caller, id);
  });
}
