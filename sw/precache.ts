import { PrecacheController } from 'workbox-precaching';

declare const self: ServiceWorkerGlobalScope;

/** Enough for the parts of the last few versions. */
const KEPT_ASSETS = 90;

const shell = new PrecacheController();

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
  const bytes = await (await shell.matchPrecache(path))?.arrayBuffer();
  return bytes ? `data:image/png;base64,${btoa(String.fromCharCode(...new Uint8Array(bytes)))}` : '';
}

/** Makes the shell work offline. Any other request, as to the API, never touches a cache. */
export function cacheShell(): void {
  const { scope } = self.registration;
  const assets = `${scope}assets/`;
  self.addEventListener('install', (event) => {
    if (self.registration.active) event.waitUntil(keepEarlierAssets(assets).catch(() => {}));
  });
  shell.precache(self.__WB_MANIFEST);
  self.addEventListener('fetch', (event) => {
    const { request } = event;
    // A share arrives in the query.
    const [address = ''] = request.url.split(/[?#]/);
    const url = address === scope ? `${scope}index.html` : address;
    const key = shell.getCacheKeyForURL(url) ?? (url.startsWith(assets) && url);
    if (key && request.method === 'GET')
      event.respondWith(caches.match(key, { ignoreVary: true }).then((cached) => cached ?? fetch(request)));
  });
}
