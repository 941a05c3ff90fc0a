import { countUnsent } from '../history/account.ts';
import { proxy, request } from '../history/api.ts';
import { openAppDatabase } from '../history/app-database.ts';
import { renewCatalogue } from '../history/catalogue/renew.ts';
import { afterBurst, coalesce } from '../history/coalesce.ts';
import { readMeta, StorageError, takeMeta } from '../history/database.ts';
import type { History } from '../history/history.ts';
import { purgeDeleted } from '../history/states.ts';
import { OtherAccount, sync } from '../history/sync.ts';
import { setBadge, tidyTray } from '../history/tray.ts';
import { forgetUnannounced } from '../history/unannounced.ts';
import { PROXY_SIGN_IN, RequestError, SIGN_IN_ENDED } from '../protocol/http.ts';
import type { SyncResponse } from '../protocol/sync.ts';
import { keepAccount } from './account.ts';
import { isOutOfReach, trackContact } from './contact.ts';
import { openHistoryBus } from './history-bus.ts';
import { followLive } from './live.ts';
import { isApple } from './platform.ts';
import { createRegistration } from './registration.ts';
import { resilientHistory } from './resilient-history.ts';
import { createStatus, type DeviceStatus } from './status.ts';
import { askForPermission } from './subscription.ts';
import { followTaps } from './taps.ts';
import { startWorker } from './worker.ts';

const RETRY_MS = 10_000;
/** While a sync takes longer than this, the list does not claim to be complete. */
const OVERDUE_MS = 3000;

/** Everything that the page does apart from drawing: the account, the history, sync and push. */
export interface Device {
  history: History;
  status(): DeviceStatus;
  watchStatus(listener: (status: DeviceStatus) => void): void;
  /** With a one-time code. */
  signIn(code: string): Promise<void>;
  /** Without a connection, the server is told later. */
  signOut(): Promise<void>;
  /** How many changes the server has yet to hear of. */
  countUnsent(): Promise<number>;
  /** Call from a tap: it may ask for permission. */
  turnPushOn(): Promise<void>;
  turnPushOff(): Promise<void>;
  checkPush(): Promise<void>;
  sync(): Promise<void>;
  reload(): void;
}

/** `onDeparture` hears that an account has left this browser, and whether it may come back to its unsent work. */
export function startDevice(onDeparture: (mayReturn: boolean) => void): Device {
  const db = openAppDatabase();
  const bus = openHistoryBus(db);
  const statusStore = createStatus();
  const { status, update, watchStatus } = statusStore;
  const contact = trackContact(statusStore);
  const worker = startWorker(() => update({ updateReady: true }));
  const registration = createRegistration(db, worker, update);
  const otherTabs = new BroadcastChannel(`${db.name} account`);
  const account = keepAccount({
    db,
    worker,
    registration,
    statusStore,
    onDeparture,
    onStorageError: noteFailure,
    onSignedIn: () => void checkPush(),
    onChange: () => otherTabs.postMessage(null),
  });
  let retry: ReturnType<typeof setTimeout> | undefined;
  /**
   * A proxy may let syncs through for the worker's sake, so a successful sync does not prove that
   * it lets other requests through.
   */
  let suspectsProxy = false;

  function noteFailure(error: unknown): void {
    if (error instanceof StorageError) {
      update({ storage: error.isFull ? 'full' : 'unavailable' });
    } else if (error instanceof RequestError && error.status === 401) {
      const lapse = error.type === SIGN_IN_ENDED ? 'ended' : 'expired';
      if (error.isRevoked) void account.revoke();
      else update({ account: status().user ? lapse : 'signed-out', departure: undefined });
      contact.answered();
    } else if (!(error instanceof OtherAccount)) {
      contact.failed(error instanceof RequestError && error.status === PROXY_SIGN_IN);
      if (!status().user) update({ account: 'signed-out' });
    }
  }

  const readOwner = (): Promise<Pick<DeviceStatus, 'user' | 'checkedAt'>> =>
    db.run('readonly', async (tx) => {
      const [owner, checkedAt] = await Promise.all([readMeta(tx, 'account'), readMeta(tx, 'checkedAt')]);
      return { user: owner?.user, checkedAt };
    });

  const checkPush = coalesce(async () => {
    update(await registration.check().catch(async () => ({ push: await registration.guess() })));
  });

  const renew = coalesce(() => renewCatalogue(db, bus.emit).catch(noteFailure));

  const syncHistory = (): Promise<void> =>
    sync(db, {
      async exchange(body) {
        const response = await request<SyncResponse>('POST', 'api/sync', body);
        update({ silences: response.silences });
        return response;
      },
      onStored({ arrived, changed, filling }) {
        // Even a full disk may store an empty answer, so only a stored change proves that there is room again.
        const hasRecovered = status().storage === 'unavailable' || (changed && status().storage === 'full');
        contact.answered();
        update({ filling, ...(hasRecovered && { storage: 'ok' }) });
        if (changed) bus.emit({ arrived });
        if (hasRecovered) void renew();
      },
    });

  const syncNow = coalesce(async () => {
    clearTimeout(retry);
    const overdue = setTimeout(contact.doubt, OVERDUE_MS);
    try {
      if (suspectsProxy || status().account !== 'signed-in') await account.check();
      suspectsProxy = false;
      await syncHistory().catch((error: unknown) =>
        error instanceof OtherAccount ? account.check().then(syncHistory) : Promise.reject(error),
      );
      contact.checked();
    } catch (error) {
      noteFailure(error);
      // Where storage fails, the list is read from the server, and so is current if that answers.
      if (error instanceof StorageError) await request('GET', 'api/me').then(contact.checked, noteFailure);
      update({ filling: false });
      if (status().storage !== 'ok') bus.emit();
      if (isOutOfReach(status())) syncLater();
    } finally {
      clearTimeout(overdue);
    }
  });

  function syncLater(): void {
    clearTimeout(retry);
    retry = setTimeout(syncNow, RETRY_MS);
  }

  async function start(): Promise<void> {
    const owner = await readOwner().catch((error: unknown) => void noteFailure(error));
    update({
      account: 'checking',
      contact: 'checking',
      user: owner?.user,
      checkedAt: owner?.checkedAt,
      silences: undefined,
    });
    await syncNow();
    if (status().account !== 'signed-in') update({ push: await registration.guess() });
  }

  const history = resilientHistory(db, bus, {
    isStorageOk: () => status().storage === 'ok',
    onStorageError: noteFailure,
    onChanged: syncNow,
  });

  const tidy = afterBurst(async () => {
    const tray = await worker.registration;
    setBadge(status().user ? (await history.counts()).open : 0);
    if (tray?.getNotifications) await tidyTray(tray, history.get);
    // An alert that comes while the page is in view needs no pointing out later.
    if (!document.hidden) await takeMeta(db, 'lastAlert');
  });
  const noteSeen = coalesce(async () => {
    if (!document.hidden) await forgetUnannounced(db);
  });
  bus.watch(() => Promise.allSettled([tidy(), noteSeen()]));

  const syncSoon = afterBurst(syncNow);
  db.onCut = () => {
    // With broken storage the list is read from the server, and each sync would only fail and trigger the next.
    if (status().storage !== 'ok') return;
    // The storage may have been wiped, so an empty list must not read "All clear" before the next sync.
    update({ contact: 'checking' });
    void syncSoon();
  };

  const setLive = followLive(db.name, {
    onChange: syncSoon,
    onQuiet: () => status().contact === 'answered' && contact.checked(),
    onDeviceChange: checkPush,
    onRestored() {
      contact.restored();
      void checkPush();
    },
  });
  watchStatus(() => setLive(status().account === 'signed-in'));
  proxy.addEventListener('refused', () => {
    suspectsProxy = true;
    contact.failed(true);
    syncLater();
  });
  otherTabs.addEventListener('message', start);
  addEventListener('online', syncNow);
  addEventListener('offline', () => {
    contact.failed();
    // Sync again, or a sync that is just ending would mark the server as reachable.
    void syncNow();
  });
  document.addEventListener('visibilitychange', () => {
    if (document.hidden) return;
    contact.woke();
    void syncNow();
    if (status().account === 'signed-in') void checkPush();
  });
  navigator.permissions?.query({ name: 'notifications' }).then(
    (permission) =>
      permission.addEventListener('change', () => status().account === 'signed-in' && checkPush()),
    () => {},
  );
  void start().then(() => Promise.allSettled([tidy(), noteSeen(), purgeDeleted(db)]));
  void renew();
  // Only Apple's systems lose taps. On any other, a page that comes into view was opened by hand.
  followTaps(db, (item) => isApple() && bus.emit({ arrived: [item] }));

  return {
    history,
    status,
    watchStatus,
    checkPush,
    sync: syncNow,
    reload: worker.reload,

    countUnsent: () => countUnsent(db),
    signIn: (code) => account.signIn(code).then(() => void syncNow()),
    signOut: () => account.signOut().then(() => void syncNow()),

    async turnPushOn() {
      await askForPermission(db);
      update(await registration.check({ wanted: true }));
      // Firefox prompts for persistent storage too, so it is requested only after a tap.
      if (status().push === 'on') void navigator.storage?.persist?.();
    },

    async turnPushOff() {
      await request('DELETE', 'api/me/device');
      await registration.unsubscribe();
      update({ push: await registration.guess(), pushError: undefined });
    },
  };
}
