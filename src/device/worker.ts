import { SKIP_WAITING } from '../history/messages.ts';
import { HOUR } from '../protocol/time.ts';

/** An installed app can stay open for weeks, with no navigation to make the browser look for an update. */
const UPDATE_CHECK_MS = HOUR;

export interface AppWorker {
  /** Nothing where the browser allows no worker. */
  registration: Promise<ServiceWorkerRegistration | undefined>;
  /** Switches this tab to the new version. */
  reload(): void;
}

/** After the page has loaded, so that the worker's downloads do not hold up the first rows. */
async function register(): Promise<ServiceWorkerRegistration> {
  if (document.readyState !== 'complete') await new Promise((resolve) => addEventListener('load', resolve));
  return navigator.serviceWorker.register('sw.js');
}

/** Not by workbox-window, which stops listening after an update or two, even if they fail to install. */
function watchForWaiting(registration: ServiceWorkerRegistration, onWaiting: () => void): void {
  const look = (): void => {
    registration.installing?.addEventListener('statechange', look);
    if (registration.waiting && navigator.serviceWorker.controller) onWaiting();
  };
  registration.addEventListener('updatefound', look);
  look();
}

export function startWorker(onUpdateReady: () => void): AppWorker {
  const { serviceWorker } = navigator;
  if (!serviceWorker) return { registration: Promise.resolve(undefined), reload: () => location.reload() };
  const registration = register().catch(() => undefined);
  const lookForUpdate = (): Promise<unknown> => registration.then((found) => found?.update()).catch(() => {});
  let checkedAt = Date.now();
  let wasControlled = serviceWorker.controller !== null;

  // Under `npm run dev`, a tab looks for a new build every second and switches to it unasked.
  const isDevelopment = import.meta.env.MODE === 'development';
  if (isDevelopment) setInterval(lookForUpdate, 1000);
  registration.then((found) => found && watchForWaiting(found, isDevelopment ? reload : onUpdateReady));

  serviceWorker.addEventListener('controllerchange', () => {
    // Another tab has switched. This one goes on as it is until its user is ready.
    if (wasControlled) onUpdateReady();
    wasControlled = true;
  });
  document.addEventListener('visibilitychange', () => {
    if (document.hidden || Date.now() - checkedAt < UPDATE_CHECK_MS) return;
    checkedAt = Date.now();
    lookForUpdate();
  });

  async function reload(): Promise<void> {
    const waiting = (await registration)?.waiting;
    if (!waiting) return location.reload();
    waiting.addEventListener('statechange', () => waiting.state === 'activated' && location.reload());
    waiting.postMessage({ type: SKIP_WAITING });
  }

  return { registration, reload };
}
