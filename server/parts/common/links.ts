// The link that takes a notification or marks it handled. It names a delivery, which moves on to an incident's newer reports.
import { createHmac, timingSafeEqual } from 'node:crypto';
import { DAY } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import type { Reader } from '../../db/database.ts';
import { readMeta } from '../../db/meta.ts';
import type { Tables } from '../../db/tables.ts';

/** With this at its end, a link takes its notification. */
export const TAKE_SUFFIX = '-take';
const LIFETIME_MS = 7 * DAY;
const FORMAT = /^(\d{1,15})-(\d{1,15})-([\da-f]{32})/;

/** The links in one part's messages. */
export interface Links {
  path: string;
  /** Where a delivery goes now, such as a mail address. A link works only while that is where it was sent. */
  destinationOf(
    reader: Reader,
    delivery: Pick<Tables['deliveries'], 'user_id' | 'channel' | 'target'>,
  ): Promise<string | undefined>;
}

/** Without a public address, the one at which the user's newest device reached the app is the best guess. */
export async function appUrlFor({ db, settings }: Context, userId: number, origin: string): Promise<string> {
  const device = await db.sql
    .selectFrom('devices')
    .select('app_url')
    .where('user_id', '=', userId)
    .orderBy('created_at', 'desc')
    .executeTakeFirst();
  return settings.url ?? device?.app_url ?? `${origin}/`;
}

/** A restore invalidates all links, since a delivery's id may then be reused. */
async function sign(reader: Reader, ...parts: (string | number)[]): Promise<string> {
  const key = `mail link ${await readMeta(reader, 'secret')} ${await readMeta(reader, 'epoch')}`;
  return createHmac('sha256', key).update(JSON.stringify(parts)).digest('hex').slice(0, 32);
}

export async function makeLink(
  { db, now }: Context,
  { path }: Links,
  rowId: number,
  destination: string,
): Promise<string> {
  const expiresAt = now() + LIFETIME_MS;
  return `${path}/${rowId}-${expiresAt}-${await sign(db, rowId, expiresAt, destination)}`;
}

export function holdsLink(text: string, { path }: Links): boolean {
  return text
    .split(`/${path}/`)
    .slice(1)
    .some((rest) => FORMAT.test(rest));
}

export interface Link {
  userId: number;
  notificationId: string;
  /** The link's last segment, without `TAKE_SUFFIX` or anything that a mail program has added. */
  base: string;
  takes: boolean;
}

export async function readLink(
  reader: Reader,
  links: Links,
  link: string,
  now: number,
): Promise<Link | undefined> {
  const [base = '', rowId, expiresAt, signature] = FORMAT.exec(link) ?? [];
  if (!signature || Number(expiresAt) <= now) return undefined;
  const row = await reader.sql
    .selectFrom('deliveries')
    .innerJoin('users', 'users.id', 'deliveries.user_id')
    .select(['user_id', 'notification_id', 'channel', 'target'])
    .where((eb) => eb.and({ 'deliveries.id': Number(rowId), suspended: 0 }))
    .executeTakeFirst();
  const destination = row && (await links.destinationOf(reader, row));
  const expected = await sign(reader, Number(rowId), Number(expiresAt), destination ?? '');
  if (!row || !destination || !timingSafeEqual(Buffer.from(signature), Buffer.from(expected)))
    return undefined;
  return {
    userId: row.user_id,
    notificationId: row.notification_id,
    base,
    takes: link.startsWith(base + TAKE_SUFFIX),
  };
}
