import { type Caller, credentialOf } from '../base/caller.ts';
import { fingerprint } from '../base/ids.ts';
import { Problem } from '../base/problem.ts';
import { DAY } from '../base/time.ts';
import type { Transaction } from '../db/database.ts';
import type { NotificationRow } from '../db/notifications.ts';
import { prepare } from '../db/prepare.ts';
import type { Tables } from '../db/tables.ts';
import type { Draft } from './draft.ts';

const REMEMBERED_MS = DAY;

interface Attempt {
  caller: Caller;
  key: string;
  draft: Draft;
  now: number;
}

const selectFirstTry = prepare((sql, { hash }: { hash: string }) =>
  sql
    .selectFrom('idempotency_keys')
    .innerJoin('notifications', 'notifications.id', 'notification_id')
    .selectAll('notifications')
    .select('request')
    .where('hash', '=', hash),
);

const insertKey = prepare((sql, { hash, request, notification_id, expires_at }: Tables['idempotency_keys']) =>
  sql.insertInto('idempotency_keys').values({ hash, request, notification_id, expires_at }),
);

/** Calls `store` the first time that a credential uses a key, and gives that same result to each retry. */
export async function once(
  tx: Transaction,
  { caller, key, draft, now }: Attempt,
  store: () => Promise<NotificationRow>,
): Promise<NotificationRow> {
  const hash = fingerprint(`${credentialOf(caller)} ${key}`);
  const request = fingerprint(JSON.stringify(draft.asked ?? draft));

  const [earlier] = (await selectFirstTry(tx, { hash })).rows;
  if (earlier?.request === request) {
    // An ended notification has lost its text, so the answer uses the retry's identical content.
    return earlier.phase === 'ended' ? { ...earlier, content: JSON.stringify(draft.content) } : earlier;
  }
  if (earlier) {
    const message = 'This Idempotency-Key was already used for a different notification.';
    throw new Problem(422, message, { field: 'Idempotency-Key' });
  }

  const row = await store();
  await insertKey(tx, { hash, request, notification_id: row.id, expires_at: now + REMEMBERED_MS });
  return row;
}
