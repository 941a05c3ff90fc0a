import { computed, effect, type ReadonlySignal, signal } from '@preact/signals';
import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Device } from '../device/device.ts';
import type { DeviceStatus } from '../device/status.ts';
import { coalesce } from '../history/coalesce.ts';
import type { History } from '../history/history.ts';
import type { Counts } from '../history/item.ts';
import { TEST_KEY } from '../protocol/push.ts';
import { watchInstallOffer } from './guide/install-offer.ts';
import { createTriage, type Triage } from './inbox/triage.ts';
import { preferences } from './kit/preferences.ts';
import { createRouter, type Router } from './router.ts';
import { createToasts, type Toasts } from './shell/toasts.ts';

/** What every screen can reach. */
export interface App {
  device: Device;
  history: History;
  status: ReadonlySignal<DeviceStatus>;
  /** Rises whenever the server answers again after it was lost. */
  reconnections: ReadonlySignal<number>;
  /** Absent until first read. */
  counts: ReadonlySignal<Counts | undefined>;
  /** Present while the browser offers to install the app. */
  install: ReadonlySignal<(() => void) | undefined>;
  router: Router;
  toasts: Toasts;
  triage: Triage;
}

export function createApp(device: Device): App {
  const { history } = device;
  const status = signal(device.status());
  const counts = signal<Counts>();
  const toasts = createToasts(history);
  const triage = createTriage(history, toasts);

  const recount = coalesce(async () => {
    // The list reports a history that cannot be read, so the error is dropped here.
    counts.value = await history.counts().catch(() => undefined);
  });
  device.watchStatus((next) => {
    // Once alerts work, a dismissed banner is reset, so that it shows again if they stop.
    if (next.account === 'signed-in' && next.push === 'on' && !next.pushError)
      preferences.set('dismissed-push-state', '');
    status.value = next;
  });
  history.watch(({ arrived }) => {
    recount();
    // A test asks whether an alert appeared, and a toast would be taken for one.
    toasts.announce(arrived.filter(({ key }) => key !== TEST_KEY));
  });

  // Nothing of one account may linger into the next.
  const user = computed(() => status.value.user);
  effect(() => {
    toasts.clear();
    triage.forget();
    counts.value = undefined;
    if (user.value) recount();
  });
  effect(() => {
    const open = counts.value?.open;
    document.title = open ? `(${open}) Pushtray` : 'Pushtray';
  });

  return {
    device,
    history,
    status,
    reconnections: computed(() => status.value.reconnections),
    counts,
    toasts,
    triage,
    install: watchInstallOffer(),
    router: createRouter(),
  };
}

export const AppContext = createContext<App | undefined>(undefined);

export function useApp(): App {
  const app = useContext(AppContext);
  if (!app) throw new Error('A screen was rendered outside Root.');
  return app;
}
