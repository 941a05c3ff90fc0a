import { request } from '../history/api.ts';
import { type Database, readMeta, writeMeta } from '../history/database.ts';
import { withLock } from '../history/wait.ts';
import type { Code } from '../protocol/account.ts';
import { deviceName } from './name.ts';
import { isAppleApp } from './platform.ts';

/** Trades a one-time code for this browser's cookie. */
export async function signInWith(code: string): Promise<void> {
  await request('POST', 'api/sign-ins', { code, name: deviceName(), replace: true });
}

export function noteOwnSignIn(db: Database): Promise<void> {
  return db.run('readwrite', (tx) => writeMeta(tx, 'hasOwnSignIn', true));
}

/**
 * An app installed from Safari starts with a copy of Safari's cookie, and with nothing else of Safari's.
 * A sign-in has one device and ends its pushes when it ends, so the app trades the copy for one of its own.
 */
export async function ensureOwnSignIn(db: Database): Promise<void> {
  if (!isAppleApp()) return;
  await withLock(`${db.name} sign-in`, async () => {
    if (await db.run('readonly', (tx) => readMeta(tx, 'hasOwnSignIn'))) return;
    await signInWith((await request<Code>('POST', 'api/codes')).code);
    await noteOwnSignIn(db);
  });
}
