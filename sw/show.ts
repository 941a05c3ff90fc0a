import type { Item } from '../src/history/item.ts';
import { TEST_KEY } from '../src/protocol/push.ts';
import {
  type App,
  alertFor,
  arrange,
  arrangeLate,
  arrangeMissed,
  type NewAlert,
  type Scene,
  type Words,
} from './arrange.ts';
import { isChromiumOnMac, isWebKit } from './engine.ts';
import { startPatience, type Wait } from './patience.ts';
import { awaitHost, inReach, type Pictures, type Reach } from './pictures.ts';
import { updateTray } from './tray.ts';

export const NOTE_TAG = 'note';

/** How an app's alerts look, and where they lead. */
export interface Look {
  /** The app's list. */
  listUrl: string;
  urlOf(item: Item): string;
  /** The app's own pictures, and how to get at them. */
  pictures: Pictures;
  reach: Reach;
  readWords(wait: Wait): Promise<Words>;
  /** WebKit may open an alert's address by itself, and then tells the worker of no click. */
  navigates?: boolean;
}

function fitToBrowser({ navigates }: Look, alert: NewAlert): NewAlert {
  const options = { ...alert.options };
  // An iPhone ignores the address with which a worker opens a closed app.
  if (navigates && isWebKit()) options.navigate = alert.data.url;
  // Such alerts go through a helper app there, which has a permission of its own that may be off.
  if (isChromiumOnMac()) options.requireInteraction = false;
  return { ...alert, options };
}

function show(look: Look, wait: Wait, choose: (scene: Scene) => NewAlert[]): Promise<void> {
  return updateTray(wait, (scene) => choose(scene).map((alert) => fitToBrowser(look, alert)));
}

async function prepareApp(look: Look, wait: Wait): Promise<App> {
  const [pictures, words] = await Promise.all([
    inReach(look.pictures, look.reach, wait),
    look.readWords(wait),
  ]);
  return { listUrl: look.listUrl, pictures, words };
}

/** Looks for the item's pictures, and gives the means to make its alert. */
async function prepareAlert(
  look: Look,
  wait: Wait,
  item: Item,
): Promise<{ app: App; alertAt(now: number, isNews: boolean): NewAlert }> {
  const [app, sent] = await Promise.all([
    prepareApp(look, wait),
    inReach({ icon: item.icon, image: item.image }, awaitHost, wait),
  ]);
  const pictures = { ...app.pictures, ...sent };
  return {
    app,
    alertAt: (now, isNews) => ({ ...alertFor(item, app.words, look.urlOf(item), isNews, now), pictures }),
  };
}

/** Starts to prepare a pushed item's alert, and gives the function that shows it. */
export function prepareItem(
  look: Look,
  wait: Wait,
  item: Item,
  isDeclarative: boolean,
): (isNews: boolean) => Promise<void> {
  const preparing = prepareAlert(look, wait, item);
  return async (isNews) => {
    const { app, alertAt } = await preparing;
    await show(look, wait, (scene) => {
      const alert = alertAt(scene.now, isNews);
      // Safari demands this there.
      if (isDeclarative) alert.options.navigate = alert.data.url;
      return arrange(scene, app, alert, item.priority > 3 || item.key === TEST_KEY);
    });
  };
}

/** Rings for an urgent item whose push was lost. */
export async function showLate(look: Look, item: Item): Promise<void> {
  const wait = startPatience();
  const { app, alertAt } = await prepareAlert(look, wait, item);
  await show(look, wait, (scene) => arrangeLate(scene, app, alertAt(scene.now, true)));
}

export async function showMissed(look: Look, items: Item[]): Promise<void> {
  const wait = startPatience();
  const app = await prepareApp(look, wait);
  await show(look, wait, (scene) => arrangeMissed(scene, app, items));
}

/** For a push that holds no item. */
export async function showNote(look: Look, wait: Wait, title: string, body?: string): Promise<void> {
  const pictures = await inReach(look.pictures, look.reach, wait);
  await show(look, wait, ({ now }): NewAlert[] => [
    {
      title,
      pictures,
      tag: NOTE_TAG,
      data: { pushtray: true, ids: [], url: look.listUrl, at: now },
      options: { body, renotify: true },
    },
  ]);
}
