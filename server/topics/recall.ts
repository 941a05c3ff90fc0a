// A user who loses the right to send also loses their scheduled notifications. The schedule tells the user.
import { type Expression, expressionBuilder, sql as raw, type SqlBool } from 'kysely';
import type { Transaction } from '../db/database.ts';
import { IS_SCHEDULED } from '../db/notifications.ts';
import type { Tables } from '../db/tables.ts';

const where = expressionBuilder<Tables, 'notifications'>();

/** The rule `publish` of access.ts, for what is stored. A token that has merely expired still counts. */
const IS_AUTHORISED = raw<boolean>`(
  (token_id is null or exists (select 1 from tokens where tokens.id = token_id))
  and exists (
    select 1 from users
    left join members on members.user_id = users.id and members.topic = notifications.topic
    where users.id = sender_id and suspended = 0 and (admin = 1 or role in ('owner', 'writer'))
  )
)`;

async function recall({ sql }: Transaction, which: Expression<SqlBool>): Promise<void> {
  await sql
    .updateTable('notifications')
    .set({ phase: 'recalled', due_at: 0 })
    .where(IS_SCHEDULED)
    .where(which)
    .execute();
}

export function recallUnauthorised(
  tx: Transaction,
  among: { id: string } | { sender_id: number },
): Promise<void> {
  return recall(tx, where.and([where.and(among), where.not(IS_AUTHORISED)]));
}

export function recallAllIn(tx: Transaction, topic: string): Promise<void> {
  // As an expression, the topic cannot lead SQLite to its index, and so through all that was ever sent there.
  return recall(tx, raw`topic || '' = ${topic}`);
}
