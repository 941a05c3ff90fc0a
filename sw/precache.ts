import { addRoute, matchPrecache, precache } from 'workbox-precaching';
import { registerRoute } from 'workbox-routing';

declare const self: ServiceWorkerGlobalScope;

/** Enough for the parts of the last few versions. */
const KEPT_ASSETS = 90;

/** Tabs of the version before may yet ask for its lazily loaded parts, which the server no longer has. */
async function keepEarlierAssets(assets: string): Promise<void> {
  const { scope } = self.registration;
  const kept = await caches.open(`earlier-assets-${scope}`);
  const name = (await caches.keys()).find(
    (name) => name.startsWith('workbox-precache') && name.endsWith(scope),
  );
  const current = await caches.open(name ?? `earlier-assets-${scope}`);
  for (const request of await current.keys()) {
    const response = request.url.startsWith(assets) && (await current.match(request));
    if (response) await kept.put(request, response);
  }
  for (const request of (await kept.keys()).slice(0, -KEPT_ASSETS)) await kept.delete(request);
}

/** One of the app's own PNGs as a `data:` address. By its name, the browser would ask the server for it. */
export async function inlinePicture(path: string): Promise<string> {
  const bytes = await (await matchPrecache(path))?.arrayBuffer();
  return bytes ? `data:image/png;base64,${btoa(String.fromCharCode(...new Uint8Array(bytes)))}` : '';
}

/** Makes the shell work offline. No route matches the API, so its requests never touch a cache. */
export function cacheShell(): void {
  const assets = `${self.registration.scope}assets/`;
  self.addEventListener('install', (event) => {
    if (self.registration.active) event.waitUntil(keepEarlierAssets(assets).catch(() => {}));
  });
  precache(self.__WB_MANIFEST);
  // A share arrives in the query.
  addRoute({ ignoreURLParametersMatching: [/./], cleanURLs: false });
  registerRoute(
    ({ url }) => url.href.startsWith(assets),
    async ({ request }) =>
      (await caches.match(request, { ignoreSearch: true, ignoreVary: true })) ?? fetch(request),
  );
}
