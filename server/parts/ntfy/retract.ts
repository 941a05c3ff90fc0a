import type { Caller } from '../../base/caller.ts';
import type { Context } from '../../db/context.ts';
import { findByKey } from '../../inbox/keys.ts';
import { writeWhenDistributed } from '../../inbox/unfinished.ts';
import { hasSent, type Retraction, retract } from '../../inbox/withdraw.ts';
import { may } from '../../topics/access.ts';
import { findDestination, keyAt } from '../../topics/destination.ts';
import { RETIRED } from '../../topics/topics.ts';

/**
 * Withdraws what the caller sent under a key or an id, or marks it handled for everyone. Gives a revision
 * after that.
 */
export function retractByKey(
  context: Context,
  caller: Caller,
  { topic: asked, key }: { topic: string; key: string },
  outcome: Retraction,
): Promise<number> {
  return writeWhenDistributed(context, async (tx) => {
    const destination = await findDestination(tx, caller, asked);
    const { topic, insteadOf } = destination;
    const keyed = await findByKey(tx, { topic, key: keyAt(destination, key), sender_id: caller.userId });
    if (insteadOf)
      keyed.push(
        ...(await findByKey(tx, { topic: insteadOf, key: RETIRED + key, sender_id: caller.userId })),
      );
    const ids = keyed.filter((row) => may(caller, 'end', row)).map(({ id }) => id);
    if (await hasSent(tx, caller, topic, key)) ids.push(key);
    for (const id of new Set(ids)) await retract(tx, id, outcome, context.now());
    return tx.nextRevision();
  });
}
