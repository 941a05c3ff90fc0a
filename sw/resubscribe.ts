import { request } from '../src/history/api.ts';
import { withSubscriptionLock } from '../src/history/wait.ts';
import type { Config, Me } from '../src/protocol/account.ts';

declare const self: ServiceWorkerGlobalScope;

/** Replaces a subscription that the browser has lost, with no page open. What fails here, the page mends. */
export function resubscribe(): Promise<void> {
  const { pushManager } = self.registration;
  return withSubscriptionLock(self.registration, async () => {
    const [{ device }, { vapidPublicKey }] = await Promise.all([
      request<Me>('GET', 'api/me'),
      request<Config>('GET', 'api/config'),
    ]);
    if (!device) return;
    const subscription = await pushManager.subscribe({
      userVisibleOnly: true,
      applicationServerKey: vapidPublicKey,
    });
    await request('POST', 'api/devices', { subscription, vapidKey: vapidPublicKey });
  });
}
