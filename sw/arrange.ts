// What the tray should hold next. Nothing here touches the browser.
import type { Item } from '../src/history/item.ts';
import type { Alert, TrayData } from '../src/history/tray.ts';
import { openingOf } from '../src/protocol/plain-text.ts';
import { headline, SUMMARY_TAG, trayTag } from '../src/protocol/push.ts';
import type { Pictures } from './pictures.ts';

export const HANDLE_ACTION = 'handle';
/** Some Android phones drop whatever comes, without a word, once an app has 24 in the tray. */
export const MOST_ALERTS = 15;
/** This many in the tray, each shown within this long, make the next one part of a burst. */
const BURST = { size: 3, ms: 120_000 };
const SUMMARY_LINES = 4;
const LINE_CHARACTERS = 100;
/** More than any system shows. */
const BODY_CHARACTERS = 1000;

/** An alert that is yet to be shown. Its options include those that only some browsers have. */
export interface NewAlert extends Alert {
  title: string;
  options: NotificationOptions & {
    actions?: { action: string; title: string }[];
    navigate?: string;
    renotify?: boolean;
    timestamp?: number;
  };
  pictures?: Pictures;
}

/** The tray as it stands. */
export interface Scene {
  alerts: Alert[];
  now: number;
  /** A summary can only grow where an equal tag replaces it. Safari groups an app's alerts itself. */
  folds: boolean;
}

/** All that an alert says of its own. */
export interface Words {
  markHandled: string;
  summary(count: number): string;
}

/** Where a summary leads, and how it looks. */
export interface App {
  listUrl: string;
  pictures: Pictures;
  words: Words;
}

const isSummary = ({ tag }: Alert): boolean => tag === SUMMARY_TAG;
const oldestFirst = (a: Alert, b: Alert): number => a.data.at - b.data.at;

/** `isNews` is false for what must be shown but has been before, such as a push that came twice. */
export function alertFor(item: Item, words: Words, url: string, isNews: boolean, now: number): NewAlert {
  const body = openingOf(item, BODY_CHARACTERS);
  const line = (item.title || body).replace(/\s+/g, ' ').slice(0, LINE_CHARACTERS);
  const silent = !isNews || item.priority < 3;
  const urgent = item.priority === 5;
  return {
    title: headline(item),
    tag: trayTag(item),
    data: { pushtray: true, ids: [item.id], titles: [line], url, at: now, urgent },
    options: {
      body,
      silent,
      renotify: !silent,
      requireInteraction: urgent,
      timestamp: Date.parse(item.createdAt),
      actions: [{ action: HANDLE_ACTION, title: words.markHandled }],
    },
  };
}

/** The tray's summary, with `folded` added to it. `staying` have alerts of their own. */
function summary(
  scene: Scene,
  app: App,
  folded: Alert[],
  staying: Alert[],
  burst?: TrayData['burst'],
): NewAlert {
  const parts = [...folded.toSorted(oldestFirst).reverse(), ...scene.alerts.filter(isSummary)];
  const apart = staying.flatMap(({ data }) => data.ids);
  const ids = [...new Set(parts.flatMap(({ data }) => data.ids))].filter((id) => !apart.includes(id));
  const titles = [...new Set(parts.flatMap(({ data }) => data.titles ?? []))].slice(0, SUMMARY_LINES);
  return {
    title: app.words.summary(ids.length),
    tag: SUMMARY_TAG,
    data: { pushtray: true, ids, titles, url: app.listUrl, at: scene.now, burst },
    pictures: app.pictures,
    options: { body: titles.join('\n'), silent: true },
  };
}

/** The alerts that stand for one item each, those that `alert` does not replace, and those that must make room. */
function survey({ alerts }: Scene, alert: Alert): Record<'singles' | 'others' | 'overflow', Alert[]> {
  const singles = alerts.filter((old) => !isSummary(old) && old.data.ids.length > 0);
  const others = singles.filter(({ tag }) => tag !== alert.tag);
  const room = MOST_ALERTS - 2;
  const overflow = others
    .toSorted((a, b) => Number(!!a.data.urgent) - Number(!!b.data.urgent) || oldestFirst(a, b))
    .slice(0, -room);
  return { singles, others, overflow };
}

/** A burst ends after a while even if the pushes go on, so that a steady stream still rings. */
function ongoingBurst({ alerts, now }: Scene): TrayData['burst'] {
  const last = alerts.find(isSummary)?.data.burst;
  return last && now - last.since < BURST.ms ? last : undefined;
}

/** Shows an alert as itself, even within a burst. */
function arrangeApart(scene: Scene, app: App, alert: NewAlert): NewAlert[] {
  const { others, overflow } = survey(scene, alert);
  if (!scene.folds || overflow.length === 0) return [alert];
  const staying = [alert, ...others.filter((old) => !overflow.includes(old))];
  return [alert, summary(scene, app, overflow, staying, ongoingBurst(scene))];
}

/** What to show for a new alert, the one that must not fail first. `insists` rings even within a burst. */
export function arrange(scene: Scene, app: App, alert: NewAlert, insists: boolean): NewAlert[] {
  const { now } = scene;
  const { singles, others, overflow } = survey(scene, alert);
  const recent = others.filter(({ data }) => !data.urgent && now - data.at < BURST.ms);
  const burst = ongoingBurst(scene);
  const isInBurst = scene.folds && (burst || recent.length >= BURST.size);
  if (alert.data.urgent || !isInBurst) return arrangeApart(scene, app, alert);

  const staying = others.filter((old) => !recent.includes(old) && !overflow.includes(old));
  const folded = [alert, ...singles.filter((old) => !staying.includes(old))];
  const { silent } = alert.options;
  const renotify = !silent && (insists || !burst?.hasRung);
  const grown = summary(scene, app, folded, staying, {
    since: burst?.since ?? now,
    hasRung: renotify || !!burst?.hasRung,
  });
  return [{ ...grown, options: { ...grown.options, silent, renotify } }];
}

/** Where storage failed for a push, sync takes it for missed, though its alert is up. */
function isShown({ alerts }: Scene, id: string): boolean {
  return alerts.some(({ data }) => data.ids.includes(id));
}

/** For an urgent item whose push was lost. */
export function arrangeLate(scene: Scene, app: App, alert: NewAlert): NewAlert[] {
  return alert.data.ids.some((id) => isShown(scene, id)) ? [] : arrangeApart(scene, app, alert);
}

/** One silent line for what came without a push. Where that would be a second summary, the first will do. */
export function arrangeMissed(scene: Scene, app: App, missed: Item[]): NewAlert[] {
  const earlier = scene.alerts.find(isSummary);
  const unshown = missed.filter(({ id }) => !isShown(scene, id));
  if (unshown.length === 0 || (earlier && !scene.folds)) return [];
  const folded = unshown.map((item) => alertFor(item, app.words, '', false, Date.parse(item.createdAt)));
  return [summary(scene, app, folded.reverse(), [], earlier?.data.burst)];
}
