import { claimHistory, isSameAccount, revokeHistory } from '../history/account.ts';
import { request } from '../history/api.ts';
import { clearAll, type Database, readMeta, writeMeta } from '../history/database.ts';
import { setBadge } from '../history/tray.ts';
import { withLock } from '../history/wait.ts';
import type { Me } from '../protocol/account.ts';
import { RequestError } from '../protocol/http.ts';
import { ensureOwnSignIn, noteOwnSignIn, signInWith } from './own-sign-in.ts';
import type { Registration } from './registration.ts';
import type { DeviceStatus, StatusStore } from './status.ts';
import type { AppWorker } from './worker.ts';

/** Signing out waits no longer than this for a server that does not answer. */
const SIGN_OUT_MS = 3000;

/** Keeps the history, the alerts and the status with whoever is signed in. */
export interface AccountKeeper {
  /** Asks the server who is signed in. */
  check(): Promise<void>;
  signIn(code: string): Promise<void>;
  signOut(): Promise<void>;
  /** For a sign-in that someone has ended. */
  revoke(): Promise<void>;
}

interface AccountParts {
  db: Database;
  worker: AppWorker;
  registration: Registration;
  statusStore: StatusStore;
  onStorageError(error: unknown): void;
  onSignedIn(): void;
  /** The other tabs have to look again. */
  onChange(): void;
  /** An account has left this browser. One whose sign-in was revoked may come back to what it had not sent. */
  onDeparture(mayReturn: boolean): void;
}

export function keepAccount({
  db,
  worker,
  registration,
  statusStore,
  ...hooks
}: AccountParts): AccountKeeper {
  const { status, update } = statusStore;

  /** Leaves nothing of the account on screen. */
  async function hide(change: Partial<DeviceStatus> = {}): Promise<void> {
    update({ user: undefined, checkedAt: undefined, pushError: undefined, silences: undefined, ...change });
    setBadge(0);
    for (const shown of (await (await worker.registration)?.getNotifications?.()) ?? []) shown.close();
  }

  function endSignIn(silenceMs?: number): Promise<void> {
    return request('DELETE', 'api/sign-ins/current', undefined, { silenceMs }).catch((error: RequestError) =>
      error.status === 401 ? undefined : Promise.reject(error),
    );
  }

  /** Only the server can end the cookie. The lock keeps a late tab from ending the next sign-in in its place. */
  function finishSignOut(): Promise<void> {
    return withLock(`${db.name} sign-out`, async () => {
      if (status().storage === 'unavailable') return;
      if (!(await db.run('readonly', (tx) => readMeta(tx, 'isSigningOut')).catch(hooks.onStorageError)))
        return;
      update({ departure: 'unsent' });
      await endSignIn();
      await db.run('readwrite', (tx) => tx.objectStore('meta').delete('isSigningOut'));
      update({ departure: undefined });
    });
  }

  async function enter({ isFresh }: { isFresh: boolean }): Promise<void> {
    const { user, accountId } = await request<Me>('GET', 'api/me');
    const account = { user: user.name, id: accountId };
    try {
      const [present, revoked] = await db.run('readonly', (tx) =>
        Promise.all([readMeta(tx, 'account'), readMeta(tx, 'revokedAccount')]),
      );
      const earlier = present ?? revoked;
      if (earlier && !isSameAccount(earlier, account)) {
        await registration.unsubscribe();
        await hide();
        hooks.onDeparture(false);
      }
      if (!isSameAccount(present, account)) await claimHistory(db, account);
      await (isFresh ? noteOwnSignIn(db) : ensureOwnSignIn(db));
    } catch (error) {
      if (error instanceof RequestError) throw error;
      hooks.onStorageError(error);
    }
    update({ account: 'signed-in', user: user.name, departure: undefined });
    hooks.onSignedIn();
  }

  return {
    async check() {
      await finishSignOut();
      await enter({ isFresh: false });
    },

    async signIn(code) {
      await finishSignOut();
      await signInWith(code);
      await enter({ isFresh: true });
      hooks.onChange();
    },

    async signOut() {
      const failure = await endSignIn(SIGN_OUT_MS).catch((error: RequestError) => error);
      await registration.unsubscribe();
      await db
        .run('readwrite', async (tx) => {
          await clearAll(tx);
          if (failure) await writeMeta(tx, 'isSigningOut', true);
        })
        // With neither the server nor the storage, the next visit would find the user signed in.
        .catch((error: unknown) => (failure ? Promise.reject(failure) : hooks.onStorageError(error)));
      hooks.onDeparture(false);
      const push = await registration.guess();
      await hide({
        account: 'signed-out',
        contact: 'checking',
        departure: failure ? 'unsent' : undefined,
        push,
      });
      hooks.onChange();
    },

    async revoke() {
      const [wasThere] = await Promise.all([
        revokeHistory(db).catch(hooks.onStorageError),
        hide({ account: 'signed-out', departure: 'revoked' }),
      ]);
      hooks.onDeparture(true);
      if (wasThere) hooks.onChange();
    },
  };
}
