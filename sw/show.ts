import type { Item } from '../src/history/item.ts';
import { TEST_KEY } from '../src/protocol/push.ts';
import {
  type AlertAssets,
  alertFor,
  arrange,
  arrangeLate,
  arrangeMissed,
  type NewAlert,
  type TrayState,
  type Words,
} from './arrange.ts';
import { startDeadline, type Wait } from './deadline.ts';
import { isChromiumOnMac, isWebKit } from './engine.ts';
import { awaitHost, type Pictures, type ResolvePicture, reachablePictures } from './pictures.ts';
import { updateTray } from './tray.ts';

export const NOTE_TAG = 'note';

/** How an app's alerts look, and where they lead. */
export interface AlertConfig {
  /** The app's list. */
  listUrl: string;
  urlOf(item: Item): string;
  /** The app's own pictures, and how to get at them. */
  pictures: Pictures;
  resolvePicture: ResolvePicture;
  readWords(wait: Wait): Promise<Words>;
  /** WebKit may open an alert's address by itself, and then tells the worker of no click. */
  navigates?: boolean;
}

function fitToBrowser({ navigates }: AlertConfig, alert: NewAlert): NewAlert {
  const options = { ...alert.options };
  // An iPhone ignores the address with which a worker opens a closed app.
  if (navigates && isWebKit()) options.navigate = alert.data.url;
  // On a Mac, Chromium shows persistent alerts through a helper app, whose own permission may be off.
  if (isChromiumOnMac()) options.requireInteraction = false;
  return { ...alert, options };
}

function show(config: AlertConfig, wait: Wait, choose: (tray: TrayState) => NewAlert[]): Promise<void> {
  return updateTray(wait, (tray) => choose(tray).map((alert) => fitToBrowser(config, alert)));
}

async function prepareAssets(config: AlertConfig, wait: Wait): Promise<AlertAssets> {
  const [pictures, words] = await Promise.all([
    reachablePictures(config.pictures, config.resolvePicture, wait),
    config.readWords(wait),
  ]);
  return { listUrl: config.listUrl, pictures, words };
}

/** Looks for the item's pictures, and gives the means to make its alert. */
async function prepareAlert(
  config: AlertConfig,
  wait: Wait,
  item: Item,
): Promise<{ assets: AlertAssets; alertAt(now: number, isNews: boolean): NewAlert }> {
  const [assets, sent] = await Promise.all([
    prepareAssets(config, wait),
    reachablePictures({ icon: item.icon, image: item.image }, awaitHost, wait),
  ]);
  const pictures = { ...assets.pictures, ...sent };
  return {
    assets,
    alertAt: (now, isNews) => ({
      ...alertFor(item, assets.words, config.urlOf(item), isNews, now),
      pictures,
    }),
  };
}

/** Starts to prepare a pushed item's alert, and gives the function that shows it. */
export function prepareItem(
  config: AlertConfig,
  wait: Wait,
  item: Item,
  isDeclarative: boolean,
): (isNews: boolean) => Promise<void> {
  const preparing = prepareAlert(config, wait, item);
  return async (isNews) => {
    const { assets, alertAt } = await preparing;
    await show(config, wait, (tray) => {
      const alert = alertAt(tray.now, isNews);
      // Safari requires `navigate` on the alert of a declarative push.
      if (isDeclarative) alert.options.navigate = alert.data.url;
      return arrange(tray, assets, alert, item.priority > 3 || item.key === TEST_KEY);
    });
  };
}

/** Rings for an urgent item whose push was lost. */
export async function showLate(config: AlertConfig, item: Item): Promise<void> {
  const wait = startDeadline();
  const { assets, alertAt } = await prepareAlert(config, wait, item);
  await show(config, wait, (tray) => arrangeLate(tray, assets, alertAt(tray.now, true)));
}

export async function showMissed(config: AlertConfig, items: Item[]): Promise<void> {
  const wait = startDeadline();
  const assets = await prepareAssets(config, wait);
  await show(config, wait, (tray) => arrangeMissed(tray, assets, items));
}

/** For a push that holds no item. */
export async function showNote(config: AlertConfig, wait: Wait, title: string, body?: string): Promise<void> {
  const pictures = await reachablePictures(config.pictures, config.resolvePicture, wait);
  await show(config, wait, ({ now }): NewAlert[] => [
    {
      title,
      pictures,
      tag: NOTE_TAG,
      data: { pushtray: true, ids: [], url: config.listUrl, at: now },
      options: { body, renotify: true },
    },
  ]);
}
