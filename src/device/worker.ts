import { Workbox } from 'workbox-window';
import { HOUR } from '../protocol/time.ts';

/** An installed app can stay open for weeks, with no navigation to make the browser look for an update. */
const UPDATE_CHECK_MS = HOUR;

export interface AppWorker {
  /** Nothing where the browser allows no worker. */
  registration: Promise<ServiceWorkerRegistration | undefined>;
  /** Switches this tab to the new version. */
  reload(): void;
}

export function startWorker(onUpdateReady: () => void): AppWorker {
  if (!navigator.serviceWorker)
    return { registration: Promise.resolve(undefined), reload: () => location.reload() };
  const workbox = new Workbox('sw.js');
  const registration = workbox.register().catch(() => undefined);
  let checkedAt = Date.now();

  workbox.addEventListener('waiting', onUpdateReady);
  // Another tab has switched. This one goes on as it is until its user is ready.
  workbox.addEventListener('controlling', ({ isUpdate }) => isUpdate && onUpdateReady());
  document.addEventListener('visibilitychange', () => {
    if (document.hidden || Date.now() - checkedAt < UPDATE_CHECK_MS) return;
    checkedAt = Date.now();
    workbox.update().catch(() => {});
  });

  async function reload(): Promise<void> {
    const waiting = (await registration)?.waiting;
    if (!waiting) return location.reload();
    waiting.addEventListener('statechange', () => waiting.state === 'activated' && location.reload());
    workbox.messageSkipWaiting();
  }

  // Under `npm run dev`, a tab looks for a new build every second and switches to it unasked.
  if (import.meta.env.MODE === 'development') {
    setInterval(() => workbox.update().catch(() => {}), 1000);
    workbox.addEventListener('waiting', reload);
  }

  return { registration, reload };
}
