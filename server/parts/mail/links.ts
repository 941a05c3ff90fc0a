// The link that takes a notification or marks it handled. It names a delivery, which moves on to an incident's newer reports.
import { createHmac, timingSafeEqual } from 'node:crypto';
import { DAY } from '../../base/time.ts';
import type { Reader } from '../../db/database.ts';
import { readMeta } from '../../db/meta.ts';

export const LINK_PATH = 'api/mail/handle';
/** With this at its end, a link takes its notification. */
export const TAKE_SUFFIX = '-take';
const LIFETIME_MS = 7 * DAY;
const FORMAT = /^(\d{1,15})-(\d{1,15})-([\da-f]{32})/;

/** A change of address invalidates a user's links. So does a restore, after which a delivery's id may be reused. */
async function sign(reader: Reader, ...parts: (string | number)[]): Promise<string> {
  const key = `mail link ${await readMeta(reader, 'secret')} ${await readMeta(reader, 'epoch')}`;
  return createHmac('sha256', key).update(JSON.stringify(parts)).digest('hex').slice(0, 32);
}

export async function makeLink(reader: Reader, rowId: number, address: string, now: number): Promise<string> {
  const expiresAt = now + LIFETIME_MS;
  return `${LINK_PATH}/${rowId}-${expiresAt}-${await sign(reader, rowId, expiresAt, address)}`;
}

export interface Link {
  userId: number;
  /** The notification's. */
  id: string;
  /** The link's last segment, without `TAKE_SUFFIX` or anything that a mail program has added. */
  base: string;
  takes: boolean;
}

export async function readLink(reader: Reader, link: string, now: number): Promise<Link | undefined> {
  const [base = '', rowId, expiresAt, signature] = FORMAT.exec(link) ?? [];
  if (!signature || Number(expiresAt) <= now) return undefined;
  const row = await reader.sql
    .selectFrom('deliveries')
    .innerJoin('mail_addresses', 'mail_addresses.user_id', 'deliveries.user_id')
    .innerJoin('users', 'users.id', 'deliveries.user_id')
    .select(['users.id as userId', 'notification_id as id', 'address'])
    .where((eb) => eb.and({ 'deliveries.id': Number(rowId), channel: 'mail', suspended: 0 }))
    .executeTakeFirst();
  const expected = await sign(reader, Number(rowId), Number(expiresAt), row?.address ?? '');
  if (!row || !timingSafeEqual(Buffer.from(signature), Buffer.from(expected))) return undefined;
  return { userId: row.userId, id: row.id, base, takes: link.startsWith(base + TAKE_SUFFIX) };
}
