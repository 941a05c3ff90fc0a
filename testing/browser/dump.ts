import type { Page } from '@playwright/test';

// These run in the page as text, since a bundler's helpers would not be there.
const SETTLED = `const settled = (request) => new Promise((resolve, reject) => {
  request.onsuccess = () => resolve(request.result);
  request.onerror = () => reject(request.error);
});`;

/** A whole IndexedDB database, its schema too, as JSON. */
export function dumpDatabase(page: Page, name: string): Promise<string> {
  return page.evaluate(`(async () => {
    ${SETTLED}
    const db = await settled(indexedDB.open(${JSON.stringify(name)}));
    const stores = await Promise.all([...db.objectStoreNames].map(async (name) => {
      const store = db.transaction(name).objectStore(name);
      const indexes = [...store.indexNames].map((one) => store.index(one))
        .map(({ name, keyPath, multiEntry, unique }) => ({ name, keyPath, multiEntry, unique }));
      const [keys, values] = await Promise.all([settled(store.getAllKeys()), settled(store.getAll())]);
      return { name, keyPath: store.keyPath, indexes, keys, values };
    }));
    const tagged = (_, value) =>
      value instanceof Map ? { $map: [...value] } : value instanceof Uint8Array ? { $bytes: value.toBase64() } : value;
    return JSON.stringify({ name: db.name, version: db.version, stores }, tagged, 2);
  })()`);
}

/** Replaces the database of the dump's name. `closes` says when the page then closes its connection. */
export function loadDatabase(
  page: Page,
  dump: string,
  closes: 'at once' | 'when asked' | 'never' = 'at once',
): Promise<void> {
  return page.evaluate(`(async () => {
    ${SETTLED}
    const untagged = (_, value) =>
      value?.$map ? new Map(value.$map) : value?.$bytes ? Uint8Array.fromBase64(value.$bytes) : value;
    const { name, version, stores } = JSON.parse(${JSON.stringify(dump)}, untagged);
    // Asked for in one go, so that a worker cannot open it in between.
    indexedDB.deleteDatabase(name);
    const opening = indexedDB.open(name, version);
    opening.onupgradeneeded = () => {
      for (const { name, keyPath, indexes, keys, values } of stores) {
        const store = opening.result.createObjectStore(name, { keyPath });
        for (const index of indexes) store.createIndex(index.name, index.keyPath, index);
        values.forEach((value, at) => store.put(value, keyPath ? undefined : keys[at]));
      }
    };
    const db = (window.loaded = await settled(opening));
    if (${closes === 'at once'}) db.close();
    if (${closes === 'when asked'}) db.onversionchange = () => db.close();
  })()`);
}
