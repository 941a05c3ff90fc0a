// IndexedDB as version 1 wrote it, for more items than its fixture has. It shares no code with the product.
import type { Item } from '../src/history/item.ts';

/** Runs in a page too, so it may name nothing outside itself. The database is left closed. */
export function writeVersion1([name, user, items]: [string, string, Item[]]): Promise<void> {
  const opening = indexedDB.open(name, 1);
  opening.onupgradeneeded = () => {
    const db = opening.result;
    db.createObjectStore('items', { keyPath: 'item.id' }).createIndex('places', 'places', {
      multiEntry: true,
    });
    for (const store of ['texts', 'sketches', 'changes', 'receipts', 'meta']) db.createObjectStore(store);
  };
  return new Promise((resolve, reject) => {
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      const tx = opening.result.transaction(['items', 'texts', 'sketches', 'meta'], 'readwrite');
      const lengths = new Map<string, number>();
      const blocks = [{ text: '', newest: '' }];
      for (const item of items) {
        const { id, state, topic, priority, title, body, tags } = item;
        const position = Date.parse(item.createdAt).toString(36).padStart(11, '0') + id;
        const views = state === 'deleted' ? [] : [state, 'all'];
        const lists = state === 'deleted' ? [state] : views.flatMap((view) => [view, `${view} ${topic}`]);
        for (const list of state === 'open' ? [...views, `open ${topic}`] : views)
          lengths.set(list, (lengths.get(list) ?? 0) + 1);
        if ((blocks.at(-1)?.text.length ?? 0) > 24_000) blocks.push({ text: '', newest: '' });
        const [block = { text: '', newest: '' }] = blocks.slice(-1);
        const words = [title, body, ...tags].join(' ').toLowerCase().replace(/\s+/g, ' ');
        block.text += `${position}\t${priority}\t${encodeURIComponent(topic)}\t${words}\n`;
        if (position > block.newest) block.newest = position;
        tx.objectStore('items').put({
          item,
          places: lists.map((list) => `${list}\n${position}`),
          block: blocks.length - 1,
        });
      }
      for (const [block, { text, newest }] of blocks.entries()) {
        tx.objectStore('texts').put(text, block);
        tx.objectStore('sketches').put({ block, newest, bits: new Uint8Array(1024).fill(255) }, block);
      }
      const meta = { account: { user }, lengths, lastBlock: blocks.length - 1 };
      for (const [key, value] of Object.entries(meta)) tx.objectStore('meta').put(value, key);
      tx.oncomplete = () => resolve(opening.result.close());
      tx.onabort = () => reject(tx.error);
    };
  });
}
