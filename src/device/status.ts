import type { SyncResponse } from '../protocol/sync.ts';

/** Whether this browser gets pushes, and if not, why. */
export type PushState = 'unsupported' | 'insecure' | 'needs-install' | 'denied' | 'off' | 'on';

export interface DeviceStatus {
  /**
   * `expired`: the history is still here and pushes still come, but sync needs a new sign-in. `ended`: the
   * server no longer knows the sign-in, as after a restore, so pushes have stopped too.
   */
  account: 'checking' | 'signed-in' | 'expired' | 'ended' | 'signed-out';
  /** Why nobody is signed in: someone has ended the sign-in, or the server has yet to hear of a sign-out. */
  departure?: 'revoked' | 'unsent';
  /** Whose history this is. Known offline too. */
  user?: string;
  /** What came of asking the server, or `checking` while there is no recent answer to go by. */
  contact: 'checking' | 'answered' | 'no-answer' | 'no-network' | 'proxy-sign-in';
  /** When the list was last known to be complete. */
  checkedAt?: number;
  /** Rises whenever the server answers again after it was lost. */
  reconnections: number;
  /** A first sync is bringing in older items. */
  filling: boolean;
  /** Unless `ok`, the history is read from the server, and so needs a connection. */
  storage: 'ok' | 'full' | 'unavailable';
  push: PushState | 'checking';
  /** Why no alerts come, though they were turned on. */
  pushError?: string;
  /** As of the last sync. */
  silences?: SyncResponse['silences'];
  /** A new version is waiting for `reload`. */
  updateReady: boolean;
}

/** The history is still here, but sync needs a new sign-in. */
export function hasLapsed({ account }: DeviceStatus): boolean {
  return account === 'expired' || account === 'ended';
}

export interface StatusStore {
  status(): DeviceStatus;
  update(change: Partial<DeviceStatus>): void;
  watchStatus(listener: (status: DeviceStatus) => void): void;
}

export function createStatus(): StatusStore {
  const listeners: ((status: DeviceStatus) => void)[] = [];
  let status: DeviceStatus = {
    account: 'checking',
    contact: 'checking',
    reconnections: 0,
    filling: false,
    storage: 'ok',
    push: 'checking',
    updateReady: false,
  };
  return {
    status: () => status,
    update(change) {
      if (Object.entries(change).every(([name, value]) => status[name as keyof DeviceStatus] === value))
        return;
      status = { ...status, ...change };
      for (const listener of listeners) listener(status);
    },
    watchStatus: (listener) => void listeners.push(listener),
  };
}
