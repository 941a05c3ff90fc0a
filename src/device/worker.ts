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

/** Workbox stops listening after an update or two, even if they failed to install. */
function watchLaterUpdates(registration: ServiceWorkerRegistration, onWaiting: () => void): void {
  registration.addEventListener('updatefound', () => {
    registration.installing?.addEventListener('statechange', () => registration.waiting && onWaiting());
  });
}

export function startWorker(onUpdateReady: () => void): AppWorker {
  const { serviceWorker } = navigator;
  if (!serviceWorker) return { registration: Promise.resolve(undefined), reload: () => location.reload() };
  const workbox = new Workbox('sw.js');
  // Workbox waits for the page to load, so the worker's downloads do not hold up the first rows.
  const registration = workbox.register().catch(() => undefined);
  const lookForUpdate = (): Promise<void> => workbox.update().catch(() => {});
  let checkedAt = Date.now();
  let wasControlled = serviceWorker.controller !== null;

  // Under `npm run dev`, a tab looks for a new build every second and switches to it unasked.
  const isDevelopment = import.meta.env.MODE === 'development';
  if (isDevelopment) setInterval(lookForUpdate, 1000);

  function onWaiting(): void {
    // The very first worker also passes through "waiting", and is no update.
    if (!serviceWorker.controller) return;
    if (isDevelopment) void reload();
    else onUpdateReady();
  }
  workbox.addEventListener('waiting', onWaiting);
  registration.then((found) => found && watchLaterUpdates(found, onWaiting));

  workbox.addEventListener('controlling', () => {
    // Another tab has switched. This one goes on as it is until its user is ready.
    if (wasControlled) onUpdateReady();
    wasControlled = true;
  });
  document.addEventListener('visibilitychange', () => {
    if (document.hidden || Date.now() - checkedAt < UPDATE_CHECK_MS) return;
    checkedAt = Date.now();
    void lookForUpdate();
  });

  async function reload(): Promise<void> {
    if (!(await registration)?.waiting) return location.reload();
    workbox.addEventListener('controlling', () => location.reload());
    workbox.messageSkipWaiting();
  }

  return { registration, reload };
}
