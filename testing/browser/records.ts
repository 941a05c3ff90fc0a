import type { Page } from '@playwright/test';
import type { Item } from '../../src/history/item.ts';

/** The items in a page's IndexedDB, read without the product's code. */
export function storedItems(page: Page, database = 'pushtray/'): Promise<Item[]> {
  return page.evaluate(
    (name) =>
      new Promise<Item[]>((resolve, reject) => {
        const opening = indexedDB.open(name);
        // Making it here would leave the app one with no stores.
        opening.onupgradeneeded = () => opening.transaction?.abort();
        opening.onerror = () => reject(opening.error);
        opening.onsuccess = () => {
          const reading = opening.result.transaction('items').objectStore('items').getAll();
          reading.onsuccess = () => resolve(reading.result.map((record) => record.item));
          opening.result.close();
        };
      }),
    database,
  );
}
