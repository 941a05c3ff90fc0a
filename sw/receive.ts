import type { Item } from '../src/history/item.ts';
import { type Again, type Reception, storePush } from '../src/history/receive.ts';
import { TEST_KEY } from '../src/protocol/push.ts';
import type { Wait } from './deadline.ts';
import { isChromium } from './engine.ts';
import { isWatched, pagesOf, tellPages, type WorkerApp } from './pages.ts';
import { type AlertConfig, prepareItem } from './show.ts';

export interface Arrival {
  item: Item;
  again?: Again;
  isDeclarative?: boolean;
}

/** Stores a pushed item, and then tells the pages, however long that takes. Gives nothing if storage fails. */
export async function keep(
  app: WorkerApp,
  { item, again }: Arrival,
  pages = pagesOf(app),
): Promise<Reception | undefined> {
  const stored = await storePush(app.db, item, again).catch(() => undefined);
  const isNews = !stored || stored.isNew || (again && stored.deservesAlert);
  tellPages(app, isNews ? [item] : [], pages).catch(() => {});
  return stored;
}

/** Keeps a pushed item, and shows it. */
export async function receive(
  app: WorkerApp,
  config: AlertConfig,
  wait: Wait,
  arrival: Arrival,
): Promise<void> {
  const { item, isDeclarative = false } = arrival;
  const show = prepareItem(config, wait, item, isDeclarative);
  const listing = pagesOf(app);
  // Firefox and Safari end a subscription after a few pushes that showed nothing, whatever is on screen.
  const mayToast = isChromium() && item.key !== TEST_KEY;
  const [stored, pages] = await Promise.all([
    wait('storage', () => keep(app, arrival, listing)),
    mayToast && wait('pages', () => listing),
  ]);
  if (!(stored && pages && isWatched(pages))) await show(stored?.deservesAlert ?? true);
}
