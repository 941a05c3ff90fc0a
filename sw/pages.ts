import type { Database } from '../src/history/database.ts';
import type { Item } from '../src/history/item.ts';
import type { PageMessage } from '../src/history/messages.ts';
import { isSamePage } from '../src/history/taps.ts';

declare const self: ServiceWorkerGlobalScope;

/** The app that a worker serves. */
export interface Home {
  db: Database;
  /** Its pages are those whose addresses start with this. */
  url: string;
}

export async function pagesOf({ url }: Home): Promise<WindowClient[]> {
  const windows = await self.clients.matchAll({ type: 'window', includeUncontrolled: true });
  return windows.filter((page) => page.url.startsWith(url));
}

export function isWatched(pages: WindowClient[]): boolean {
  return pages.some((page) => page.visibilityState === 'visible');
}

export async function tellPages(home: Home, arrived: Item[] = [], pages = pagesOf(home)): Promise<void> {
  const message: PageMessage = { pushtray: home.db.name, arrived };
  for (const page of await pages) page.postMessage(message);
}

/** Steers a window that has this page already, or else opens one. */
export async function openPage(home: Home, url: string): Promise<void> {
  const page = (await pagesOf(home)).find((open) => isSamePage(open.url, url));
  const message: PageMessage = { pushtray: home.db.name, open: url };
  page?.postMessage(message);
  await (page?.focus() ?? self.clients.openWindow(url));
}
