import type { Database } from '../src/history/database.ts';
import type { Item } from '../src/history/item.ts';
import type { PageMessage } from '../src/history/messages.ts';
import { isSamePage } from '../src/history/taps.ts';

declare const self: ServiceWorkerGlobalScope;

/** The app that a worker serves. */
export interface WorkerApp {
  db: Database;
  /** Its pages are those whose addresses start with this. */
  url: string;
}

export async function pagesOf({ url }: WorkerApp): Promise<WindowClient[]> {
  const windows = await self.clients.matchAll({ type: 'window', includeUncontrolled: true });
  return windows.filter((page) => page.url.startsWith(url));
}

export function isWatched(pages: WindowClient[]): boolean {
  return pages.some((page) => page.visibilityState === 'visible');
}

export async function tellPages(app: WorkerApp, arrived: Item[] = [], pages = pagesOf(app)): Promise<void> {
  const message: PageMessage = { pushtray: app.db.name, arrived };
  for (const page of await pages) page.postMessage(message);
}

/** Steers a window that has this page already, or else opens one. */
export async function openPage(app: WorkerApp, url: string): Promise<void> {
  const page = (await pagesOf(app)).find((open) => isSamePage(open.url, url));
  const message: PageMessage = { pushtray: app.db.name, open: url };
  page?.postMessage(message);
  await (page?.focus() ?? self.clients.openWindow(url));
}
