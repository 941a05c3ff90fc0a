import { PrecacheController, type PrecacheEntry, PrecacheRoute } from 'workbox-precaching';
import { registerRoute } from 'workbox-routing';
import { isHtml } from '../src/history/api.ts';

declare const self: ServiceWorkerGlobalScope;

type Plugin = PrecacheController['strategy']['plugins'][number];

/** Tabs of the last few versions may yet ask for their lazily loaded parts, which the server no longer has. */
const KEPT_OUTDATED = 90;

/** The build's list of the shell's files. A file without a revision has a hash in its name. */
const files = self.__WB_MANIFEST as PrecacheEntry[];
const home = new URL('.', location.href).href;

/** The shell's only page is told from any other by the assets that it names. */
async function isShell(url: string, response: Response): Promise<boolean> {
  if (!isHtml(response)) return true;
  const html = await response.clone().text();
  const isPage = url === `${home}index.html`;
  return isPage && files.some((file) => !file.revision && html.includes(file.url));
}

/** A proxy may answer with its sign-in page, or redirect to it. The install then fails, and stores neither. */
const refuseSignInPages: Plugin = {
  requestWillFetch: async ({ request, event }) =>
    event.type === 'install' ? new Request(request, { redirect: 'error' }) : request,
  cacheWillUpdate: async ({ request, response }) =>
    response.ok && (await isShell(request.url, response)) ? response : null,
};

const shell = new PrecacheController({ plugins: [refuseSignInPages] });
// A proxy's `Vary` must not hide the shell from a page that is offline.
shell.strategy.matchOptions = { ignoreVary: true };
shell.addToCacheList(files);

/** In place of Workbox's own clean-up, which would delete all that old tabs need. */
async function clearOutdated(): Promise<void> {
  // Version 0.1.0 kept old parts in a cache of their own.
  await caches.delete(`earlier-assets-${self.registration.scope}`);
  const cache = await caches.open(shell.strategy.cacheName);
  const current = [...shell.getURLsToCacheKeys().values()];
  const outdated = (await cache.keys()).filter(({ url }) => !current.includes(url));
  for (const request of outdated.slice(0, -KEPT_OUTDATED)) await cache.delete(request);
  // Storing a file again puts it last, so a part that many versions shared is not the first to go.
  for (const key of current) {
    const response = await cache.match(key);
    if (response) await cache.put(key, response);
  }
}

/** One of the app's own PNGs as a `data:` address. By its name, the browser would ask the server for it. */
export async function inlinePicture(path: string): Promise<string> {
  const bytes = await (await shell.matchPrecache(path))?.arrayBuffer();
  return bytes ? `data:image/png;base64,${btoa(String.fromCharCode(...new Uint8Array(bytes)))}` : '';
}

/** Static routing, which TypeScript does not describe yet. */
interface InstallEvent extends ExtendableEvent {
  addRoutes?(rule: { condition: { urlPattern: string }; source: 'network' }): Promise<void>;
}

/**
 * Sends API requests past the worker. In Chromium, a request that arrives while an outdated worker is stopping
 * starts that worker again, and the update then waits for up to five minutes.
 */
async function routeApiToNetwork(event: InstallEvent): Promise<void> {
  await event.addRoutes?.({ condition: { urlPattern: 'api/*' }, source: 'network' });
}

/** Makes the shell work offline. Any other request, as to the API, never touches a cache. */
export function cacheShell(): void {
  self.addEventListener('install', shell.install);
  self.addEventListener('install', (event) => event.waitUntil(routeApiToNetwork(event).catch(() => {})));
  // Pushes wait for an activation to end, so it does not wait for this.
  self.addEventListener('activate', () => void clearOutdated().catch(() => {}));
  // A share arrives in the query.
  registerRoute(new PrecacheRoute(shell, { ignoreURLParametersMatching: [/./], cleanURLs: false }));
  registerRoute(
    ({ url }) => url.href.startsWith(`${home}assets/`),
    async ({ request }) => (await caches.match(request, { ignoreVary: true })) ?? fetch(request),
  );
}
