// Removes an account. Others keep what the user sent them, the user's scheduled notifications are dropped,
// and the name is free again.
import { type Expression, sql as raw, type SqlBool } from 'kysely';
import type { Caller } from '../base/caller.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { Deletion, markDeletion, unmarkDeletion } from '../db/deletions.ts';
import { isUser } from '../db/entries.ts';
import { deleteNotifications } from '../db/notifications.ts';
import { oneOf } from '../db/prepare.ts';
import { findUser, requireUser, type UserRow } from '../db/users.ts';
import { finishTopicDeletion } from '../topics/deletion.ts';
import { assignDutiesOf } from '../topics/duty.ts';
import { transferTopics } from '../topics/members.ts';
import { ownInbox } from '../topics/names.ts';
import { dropFromPolicies, wakePausedPlans } from '../topics/policy.ts';
import { assertNotInFile, assertNotOneself, type OnDeparture } from './accounts.ts';
import { signOutEverywhere } from './users.ts';

/** The first write shuts the user out, so that nobody ever sees an inbox that is half deleted. */
export async function removeAccount(
  context: Context,
  name: string,
  by?: Caller,
  onDeparture?: OnDeparture,
): Promise<void> {
  await context.db.write(async (tx) => {
    const user = await requireUser(tx, name);
    assertNotOneself(user, by);
    assertNotInFile(user);
    await tx.sql.updateTable('users').set({ suspended: 1 }).where('id', '=', user.id).execute();
    await signOutEverywhere(tx, user.id);
    await assignDutiesOf(tx, user.id, context.now());
    await markDeletion(tx, 'user', name);
    for (const topic of await listUnsharedTopics(tx, user)) await markDeletion(tx, 'topic', topic);
  });
  await finishAccountRemoval(context, name, onDeparture);
}

/** Removes an account that is marked for deletion, in many short transactions. */
export async function finishAccountRemoval(
  context: Context,
  name: string,
  onDeparture?: OnDeparture,
  stopping?: AbortSignal,
): Promise<void> {
  const { db, now } = context;
  const user = await findUser(db, name);
  if (!user) return;
  for (const topic of await listUnsharedTopics(db, user)) await finishTopicDeletion(context, topic, stopping);
  const deletion = new Deletion(context, 'user', name, stopping);
  // A file is large, so each is a step of its own.
  for (const { id } of await listFiles(db, user))
    await deletion.step(({ sql }) => sql.deleteFrom('files').where('id', '=', id).execute());
  // No index finds what a user has sent, so this walks all notifications.
  await deletion.walk(undefined, (tx, ids) => detach(tx, user, ids));
  await deletion.finish(async (tx) => {
    await transferTopics(tx, user.id, now());
    await assignDutiesOf(tx, user.id, now());
    await onDeparture?.(context, tx, user);
    const isOwnWaiting = raw<boolean>`due_at is not null and sender_id = ${user.id} and ${IS_WAITING}`;
    for (const which of [isInOwnInboxAlone(user), isOwnWaiting]) await deleteNotifications(tx, which);
    await deleteUser(tx, user);
    await wakePausedPlans(tx, now());
    tx.signal({ kind: 'access' });
  });
}

const IS_WAITING = raw<boolean>`phase in ('scheduled', 'recalled')`;

function isInOwnInboxAlone({ id, name }: UserRow): Expression<SqlBool> {
  return raw`topic = ${ownInbox(name)} and phase <> 'recalled'
    and not exists (select 1 from entries where notification_id = notifications.id and user_id <> ${id})`;
}

/** The topics that go with the account: its own inbox, and those that it owns with no other member. */
async function listUnsharedTopics({ sql }: Reader, { id, name }: UserRow): Promise<string[]> {
  const rows = await sql
    .selectFrom('members')
    .select('topic')
    .where((eb) => eb.and({ user_id: id, role: 'owner' }))
    .where(
      raw<boolean>`(topic = ${ownInbox(name)}
        or not exists (select 1 from members as others where others.topic = members.topic and others.user_id <> ${id}))`,
    )
    .execute();
  return rows.map(({ topic }) => topic);
}

function listFiles({ sql }: Reader, user: UserRow): Promise<{ id: string }[]> {
  return sql
    .selectFrom('files')
    .select('id')
    .where(
      raw<boolean>`user_id = ${user.id}
        or (select 1 from notifications where id = files.notification_id and ${isInOwnInboxAlone(user)}) = 1`,
    )
    .execute();
}

/** Does for these notifications what deleting the user's row would otherwise do for all at once. */
async function detach(tx: Transaction, user: UserRow, ids: string[]): Promise<void> {
  const { sql, dialect } = tx;
  const isAmong = oneOf(dialect, 'id', ids);
  await deleteNotifications(tx, raw`${isAmong} and ${isInOwnInboxAlone(user)}`);
  for (const table of ['entries', 'deliveries'] as const) {
    await sql
      .deleteFrom(table)
      .where(oneOf(dialect, 'notification_id', ids))
      .where(isUser('user_id', user.id))
      .execute();
  }
  await sql
    .updateTable('notifications')
    .set({ sender_id: null })
    .where(isAmong)
    .where('sender_id', '=', user.id)
    .where(raw<boolean>`not ${IS_WAITING}`)
    .execute();
}

/** Also clears the uses of the id that no foreign key covers, since after a restore a new user may get that id. */
async function deleteUser(tx: Transaction, { id, name }: UserRow): Promise<void> {
  await dropFromPolicies(tx, id);
  await tx.sql.updateTable('topics').set({ maker_id: 0 }).where('maker_id', '=', id).execute();
  await tx.sql.deleteFrom('deliveries').where('user_id', '=', id).execute();
  await tx.sql.deleteFrom('users').where('id', '=', id).execute();
  await unmarkDeletion(tx, 'user', name);
}
