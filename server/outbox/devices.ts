import { sql as raw } from 'kysely';
import type { Device, Me } from '../../src/protocol/account.ts';
import { LIMITS } from '../../src/protocol/limits.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { randomId } from '../base/ids.ts';
import { Problem } from '../base/problem.ts';
import { iso } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { revokeSignIns } from '../db/revocations.ts';
import { checkSubscription, type Subscription } from './push/subscription.ts';
import { currentVapidKey } from './push/vapid-keys.ts';

export interface Registration {
  subscription: Subscription;
  name?: string | undefined;
  /** The key that the browser subscribed with, if that may not be the current one. */
  vapidKey?: string | undefined;
  moved?: boolean | undefined;
  appUrl: string;
}

/** The same endpoint is the same device; so is a new endpoint from the page that registered the old one. */
export function registerDevice(
  context: Context,
  caller: Caller,
  registration: Registration,
): Promise<string> {
  const subscription = checkSubscription(registration.subscription, context.settings);
  const { userId, signIn } = caller;

  return context.db.write(async (tx) => {
    const { sql } = tx;
    await releaseEndpoint(tx, userId, subscription);
    const own = await sql.selectFrom('devices').selectAll().where('user_id', '=', userId).execute();
    const { device_id: linkedId, name: signInName } = signIn ? await readSignIn(tx, signIn.id) : {};
    const same = own.find((device) => device.endpoint === subscription.endpoint);
    const earlier = same ?? own.find((device) => device.id === linkedId);
    if (!earlier && own.length >= LIMITS.devicesPerUser) {
      throw new Problem(
        409,
        translatable('A user has at most {count} devices: remove one first.', {
          count: LIMITS.devicesPerUser,
        }),
      );
    }

    const id = earlier?.id ?? randomId();
    const vapid_key =
      (await knownKey(tx, registration.vapidKey)) ?? same?.vapid_key ?? (await currentVapidKey(tx));
    const moved = registration.moved || earlier?.moved || (earlier && earlier.vapid_key !== vapid_key);
    const row = {
      ...subscription,
      // An older page suggests a name at every registration, which must not replace one that the user chose.
      name: (signIn && earlier?.name) ?? registration.name ?? earlier?.name ?? signInName ?? 'Device',
      vapid_key,
      app_url: registration.appUrl,
      subscribed: 1,
      moved: moved ? 1 : 0,
      ...(!same?.subscribed && {
        unconfirmed: 0,
        failing: 0 as const,
        last_error: null,
        last_error_at: null,
      }),
    } as const;
    await sql
      .insertInto('devices')
      .values({ ...row, id, user_id: userId, created_at: context.now() })
      .onConflict((conflict) => conflict.column('id').doUpdateSet(row))
      .execute();

    if (signIn) {
      // A device has one sign-in. An earlier one may live on in a tab, whose signing out must not end these pushes.
      await sql.updateTable('sign_ins').set({ device_id: null }).where('device_id', '=', id).execute();
      await sql.updateTable('sign_ins').set({ device_id: id }).where('id', '=', signIn.id).execute();
    }
    if (linkedId && linkedId !== id) await sql.deleteFrom('devices').where('id', '=', linkedId).execute();
    return id;
  });
}

/** Another account's endpoint changes hands only with its keys, which prove that this is the same browser. */
async function releaseEndpoint(
  tx: Transaction,
  userId: number,
  { endpoint, auth }: { endpoint: string; auth: string },
): Promise<void> {
  const taken = await tx.sql
    .deleteFrom('devices')
    .where('endpoint', '=', endpoint)
    .where('user_id', '<>', userId)
    .returning('auth')
    .executeTakeFirst();
  if (!taken) return;
  if (taken.auth !== auth) {
    throw new Problem(409, translatable("This endpoint belongs to another user's device."), {
      field: 'subscription.endpoint',
    });
  }
  tx.signal({ kind: 'access' });
}

/** Read again inside the write, since two tabs may register at once. A sign-in that has ended adds no device. */
async function readSignIn(
  { sql }: Reader,
  signInId: string,
): Promise<{ device_id: string | null; name: string }> {
  const row = await sql
    .selectFrom('sign_ins')
    .select(['device_id', 'name'])
    .where('id', '=', signInId)
    .executeTakeFirst();
  if (!row) throw new Problem(401, translatable('You are signed out.'));
  return row;
}

async function knownKey({ sql }: Reader, key: string | undefined): Promise<string | undefined> {
  if (key === undefined) return undefined;
  const keys = await sql.selectFrom('vapid_keys').select('public_key').execute();
  if (keys.some(({ public_key }) => public_key === key)) return key;
  throw new Problem(400, "vapidKey is not one of this server's keys.", { field: 'vapidKey' });
}

export async function listDevices(reader: Reader, { userId }: Caller): Promise<Device[]> {
  const currentKey = await currentVapidKey(reader);
  const rows = await reader.sql
    .selectFrom('devices')
    .selectAll()
    .where('user_id', '=', userId)
    .orderBy('created_at')
    .execute();
  return rows.map((row) => ({
    id: row.id,
    name: row.name,
    subscribed: row.subscribed === 1,
    service: new URL(row.service).host,
    oldKey: row.vapid_key !== currentKey,
    createdAt: iso(row.created_at),
    lastReceiptAt: iso(row.last_receipt_at),
    lastError: row.last_error ?? undefined,
    lastErrorAt: iso(row.last_error_at),
  }));
}

export async function readOwnDevice({ sql }: Reader, { signIn }: Caller): Promise<Me['device']> {
  const row = await sql
    .selectFrom('devices')
    .select(['id', 'subscribed', 'endpoint', 'last_error'])
    .where('id', '=', signIn?.deviceId ?? '')
    .executeTakeFirst();
  if (!row) return null;
  const { id, subscribed, endpoint, last_error } = row;
  return { id, subscribed: subscribed === 1, endpoint, lastError: last_error ?? undefined };
}

export function renameDevice({ db }: Context, { userId }: Caller, id: string, name: string): Promise<void> {
  return db.write(async ({ sql }) => {
    await sql
      .updateTable('devices')
      .set({ name })
      .where((eb) => eb.and({ id, user_id: userId }))
      .returning('id')
      .executeTakeFirstOrThrow(noSuchDevice);
    // The sign-in keeps the name while alerts are off.
    await sql.updateTable('sign_ins').set({ name }).where('device_id', '=', id).execute();
  });
}

/** The device's sign-in ends with it, unless that is to be spared. */
export function removeDevice(
  { db }: Context,
  { userId }: Caller,
  id: string,
  sparedSignInId = '',
): Promise<void> {
  return db.write(async (tx) => {
    await tx.sql.updateTable('sign_ins').set({ device_id: null }).where('id', '=', sparedSignInId).execute();
    await revokeSignIns(tx, raw`device_id = ${id} and user_id = ${userId}`);
    await tx.sql
      .deleteFrom('devices')
      .where((eb) => eb.and({ id, user_id: userId }))
      .returning('id')
      .executeTakeFirstOrThrow(noSuchDevice);
  });
}

function noSuchDevice(): Problem {
  return new Problem(404, translatable('There is no such device.'));
}
