import { sql as raw } from 'kysely';
import { dropClock } from '../alerting/escalation.ts';
import { plan } from '../alerting/plan.ts';
import type { Caller } from '../base/caller.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import type { Tables } from '../db/tables.ts';
import { assertMay, may } from '../topics/access.ts';
import { ownInbox } from '../topics/names.ts';
import { assertDistributed } from './distribute.ts';
import { endNotifications } from './end.ts';
import { entriesOf, writeState } from './entries.ts';
import { withHandling } from './incidents/incident.ts';
import { dropIncident, findIncident, saveIncident } from './incidents/store.ts';
import { findByKey } from './keys.ts';
import { findVisible } from './read.ts';
import { saveTake } from './takes/release.ts';
import { writeWhenDistributed } from './unfinished.ts';
import { cancelAsOwner } from './waiting/waiting.ts';

export type Retraction = Tables['retractions']['outcome'];

/** Logs the retraction for listeners, who follow a topic in the order of its revisions. */
async function logRetraction(tx: Transaction, id: string, outcome: Retraction): Promise<void> {
  const revision = await tx.nextRevision();
  await tx.sql
    .insertInto('retractions')
    .columns(['notification_id', 'revision', 'topic', 'outcome'])
    .expression(
      raw`select id, ${revision}, topic, ${outcome} from notifications where id = ${id} and arrival is not null`,
    )
    .execute();
  // Signals every recipient, including those who had handled it and whose state does not change.
  const entries = await tx.sql
    .selectFrom('entries')
    .select('user_id')
    .where('notification_id', '=', id)
    .execute();
  tx.signal({ kind: 'inbox', userIds: entries.map((entry) => entry.user_id) });
}

/** Withdraws a notification, or marks it handled for everyone, in its sender's name. */
export async function retract(tx: Transaction, id: string, outcome: Retraction, now: number): Promise<void> {
  await assertDistributed(tx, id);
  await logRetraction(tx, id, outcome);
  if (outcome === 'withdrawn') {
    await dropIncident(tx, { id });
    return endNotifications(tx, [id], 'sender');
  }
  await saveIncident(tx, withHandling(await findIncident(tx, id), now));
  await saveTake(tx, id, undefined);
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

/** Marks the server's notice with this key as handled, once what it says is no longer true. */
export async function closeNotice(
  tx: Transaction,
  { userId, name }: Pick<Caller, 'userId' | 'name'>,
  key: string,
  now: number,
): Promise<void> {
  for (const { id, phase } of await findByKey(tx, { topic: ownInbox(name), key, sender_id: userId }))
    if (phase === 'delivered') await retract(tx, id, 'handled', now);
}
