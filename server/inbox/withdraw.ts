import { dropClock } from '../alerting/escalation.ts';
import { plan } from '../alerting/plan.ts';
import type { Caller } from '../base/caller.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import { assertMay, may } from '../topics/access.ts';
import { findDestination, keyAt } from '../topics/destination.ts';
import { RETIRED } from '../topics/topics.ts';
import { assertDistributed } from './distribute.ts';
import { endNotifications } from './end.ts';
import { entriesOf, writeState } from './entries.ts';
import { findByKey } from './keys.ts';
import { findVisible } from './read.ts';
import { logRetraction, type Outcome } from './topic-log.ts';
import { writeWhenDistributed } from './unfinished.ts';
import { cancelAsOwner } from './waiting/waiting.ts';

async function retract(tx: Transaction, id: string, outcome: Outcome, now: number): Promise<void> {
  await assertDistributed(tx, id);
  await logRetraction(tx, id, outcome);
  if (outcome === 'withdrawn') return endNotifications(tx, [id], 'sender');
  await writeState(tx, entriesOf(id, ['open', 'snoozed']), { state: 'handled', by: 'sender' });
  await dropClock(tx, id);
  await plan(tx, id, now);
}

export function withdraw(context: Context, caller: Caller, id: string): Promise<void> {
  return writeWhenDistributed(context, async (tx) => {
    if (await cancelAsOwner(context, tx, caller, id)) return;
    assertMay(caller, 'end', await findVisible(tx, caller, id));
    await retract(tx, id, 'withdrawn', context.now());
  });
}

const selectOrigin = prepare((sql, { id, topic }: { id: string; topic: string }) =>
  sql
    .selectFrom('notifications')
    .select(['sender_id', 'token_id'])
    .where((eb) => eb.and({ id, topic }))
    .where('phase', '<>', 'ended'),
);

export async function hasSent(reader: Reader, caller: Caller, topic: string, id: string): Promise<boolean> {
  const [row] = (await selectOrigin(reader, { id, topic })).rows;
  return row !== undefined && may(caller, 'end', row);
}

/** Withdraws what the caller sent under a key or an id, or marks it handled for everyone. Gives a revision after that. */
export function settleByKey(
  context: Context,
  caller: Caller,
  { topic: asked, key }: { topic: string; key: string },
  outcome: Outcome,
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
