import { request } from '../history/api.ts';
import type { Database } from '../history/database.ts';
import { withLock } from '../history/wait.ts';
import type { Config, Me } from '../protocol/account.ts';
import { RequestError } from '../protocol/http.ts';
import { translatable } from '../protocol/translatable.ts';
import { pushObstacle } from './platform.ts';
import type { DeviceStatus, PushState } from './status.ts';
import { endSubscription, keepSubscription } from './subscription.ts';
import type { AppWorker } from './worker.ts';

type PushStatus = Pick<DeviceStatus, 'push' | 'pushError'>;

/** This browser as one of the signed-in user's devices. */
export interface Registration {
  /** Compares the browser's subscription with the server's, and repairs it. Rejects only if the server fails. */
  check(options?: { wanted: boolean }): Promise<PushStatus>;
  /** The push state, as far as the browser knows it without the server. */
  guess(): Promise<PushState>;
  /** Ends the subscription in the browser, without telling the server. */
  unsubscribe(): Promise<void>;
}

/** The server keeps one subscription for a device, so saving the new one has removed the old. */
const remove = async (): Promise<void> => {};

function explain({ name, message }: Error): string {
  // Brave, and builds of Chromium without Google's services, fail so for good.
  return name === 'AbortError'
    ? translatable('This browser cannot reach its push service. If that goes on, use another browser.')
    : message;
}

function describeRefusal(cause: string | undefined): string | undefined {
  return cause && translatable('The last alert did not reach this device. {cause}', { cause });
}

/** `onLost` hears of an ended subscription before it is renewed, which can take long. */
export function createRegistration(
  db: Database,
  worker: AppWorker,
  onLost: (status: Pick<PushStatus, 'pushError'>) => void,
): Registration {
  async function pushRegistration(): Promise<ServiceWorkerRegistration | PushState> {
    return pushObstacle() ?? (await worker.registration) ?? 'unsupported';
  }

  async function guess(): Promise<PushState> {
    const registration = await pushRegistration();
    if (typeof registration === 'string') return registration;
    return (await registration.pushManager.getSubscription().catch(() => null)) ? 'on' : 'off';
  }

  async function repair(wanted: boolean): Promise<PushStatus> {
    const registration = await pushRegistration();
    if (typeof registration === 'string') return { push: registration };
    const [{ device }, { vapidPublicKey: vapidKey, formerWorker }] = await Promise.all([
      request<Me>('GET', 'api/me'),
      request<Config>('GET', 'api/config'),
    ]);
    let pushError = describeRefusal(device?.lastError);
    if (device && !device.subscribed) onLost({ pushError });
    async function save(subscription: PushSubscriptionJSON, moved: boolean): Promise<unknown> {
      if (device && device.endpoint === subscription.endpoint) return device.subscribed || 'gone';
      pushError = undefined;
      return request('POST', 'api/devices', { subscription, vapidKey, moved });
    }
    const server = { vapidKey, formerWorker, wanted: wanted || device !== null, save, remove };
    return (await keepSubscription(db, registration, server))
      ? { push: 'on', pushError }
      : { push: 'off', pushError: device ? translatable('This device gets no alerts any more.') : undefined };
  }

  return {
    guess,

    async check({ wanted } = { wanted: false }) {
      try {
        // Locked, or a check could read the device's record while another check changes it, and save it twice.
        return { pushError: undefined, ...(await withLock(`${db.name} registration`, () => repair(wanted))) };
      } catch (error) {
        if (error instanceof RequestError && error.status !== 400 && error.status !== 409) throw error;
        return {
          push: 'off',
          pushError: translatable('This device gets no alerts. {cause}', { cause: explain(error as Error) }),
        };
      }
    },

    async unsubscribe() {
      const registration = await worker.registration;
      if (registration?.pushManager) await endSubscription(db, registration, { remove });
    },
  };
}
