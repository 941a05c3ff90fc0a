// What the tray should hold next. Nothing here touches the browser.
import { type Item, isUpForTaking } from '../src/history/item.ts';
import type { Alert, TrayData } from '../src/history/tray.ts';
import { openingOf } from '../src/protocol/plain-text.ts';
import { headline, SUMMARY_TAG, trayTag } from '../src/protocol/push.ts';
import type { Pictures } from './pictures.ts';

export const HANDLE_ACTION = 'handle';
export const TAKE_ACTION = 'take';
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
export interface TrayState {
  alerts: Alert[];
  now: number;
  /**
   * Whether alerts can be merged into a summary, which needs an equal tag to replace it. Safari
   * groups an app's alerts itself.
   */
  canMerge: boolean;
}

/** The texts of an alert that do not come from the sender. */
export interface Words {
  markHandled: string;
  /** Only the app itself can take a notification. */
  take?: string;
  summary(count: number): string;
}

/** Where a summary leads, and how it looks. */
export interface AlertAssets {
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
  const actions = [{ action: HANDLE_ACTION, title: words.markHandled }];
  if (words.take && isUpForTaking(item)) actions.push({ action: TAKE_ACTION, title: words.take });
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
      actions,
    },
  };
}

/** The tray's summary, with `merged` added to it. The items of `staying` keep alerts of their own. */
function summary(
  tray: TrayState,
  assets: AlertAssets,
  merged: Alert[],
  staying: Alert[],
  burst?: TrayData['burst'],
): NewAlert {
  const parts = [...merged.toSorted(oldestFirst).reverse(), ...tray.alerts.filter(isSummary)];
  const apart = staying.flatMap(({ data }) => data.ids);
  const ids = [...new Set(parts.flatMap(({ data }) => data.ids))].filter((id) => !apart.includes(id));
  const titles = [...new Set(parts.flatMap(({ data }) => data.titles ?? []))].slice(0, SUMMARY_LINES);
  return {
    title: assets.words.summary(ids.length),
    tag: SUMMARY_TAG,
    data: { pushtray: true, ids, titles, url: assets.listUrl, at: tray.now, burst },
    pictures: assets.pictures,
    options: { body: titles.join('\n'), silent: true },
  };
}

/** The alerts that stand for one item each, those that `alert` does not replace, and those that must make room. */
function classifyAlerts(
  { alerts }: TrayState,
  alert: Alert,
): Record<'singles' | 'others' | 'overflow', Alert[]> {
  const singles = alerts.filter((old) => !isSummary(old) && old.data.ids.length > 0);
  const others = singles.filter(({ tag }) => tag !== alert.tag);
  // The new alert and the summary take a place each.
  const room = MOST_ALERTS - 2;
  const overflow = others
    .toSorted((a, b) => Number(!!a.data.urgent) - Number(!!b.data.urgent) || oldestFirst(a, b))
    .slice(0, -room);
  return { singles, others, overflow };
}

/** A burst ends after a while even if the pushes go on, so that a steady stream still rings. */
function ongoingBurst({ alerts, now }: TrayState): TrayData['burst'] {
  const last = alerts.find(isSummary)?.data.burst;
  return last && now - last.since < BURST.ms ? last : undefined;
}

/** Shows an alert as itself, even within a burst. */
function arrangeApart(tray: TrayState, assets: AlertAssets, alert: NewAlert): NewAlert[] {
  const { others, overflow } = classifyAlerts(tray, alert);
  if (!tray.canMerge || overflow.length === 0) return [alert];
  const staying = [alert, ...others.filter((old) => !overflow.includes(old))];
  return [alert, summary(tray, assets, overflow, staying, ongoingBurst(tray))];
}

/** The alerts to show for a new one, with the one that must not fail first. `alwaysRings` rings even within a burst. */
export function arrange(
  tray: TrayState,
  assets: AlertAssets,
  alert: NewAlert,
  alwaysRings: boolean,
): NewAlert[] {
  const { now } = tray;
  const { singles, others, overflow } = classifyAlerts(tray, alert);
  const recent = others.filter(({ data }) => !data.urgent && now - data.at < BURST.ms);
  const burst = ongoingBurst(tray);
  const isInBurst = tray.canMerge && (burst || recent.length >= BURST.size);
  if (alert.data.urgent || !isInBurst) return arrangeApart(tray, assets, alert);

  const staying = others.filter((old) => !recent.includes(old) && !overflow.includes(old));
  const merged = [alert, ...singles.filter((old) => !staying.includes(old))];
  const { silent } = alert.options;
  const renotify = !silent && (alwaysRings || !burst?.hasRung);
  const grown = summary(tray, assets, merged, staying, {
    since: burst?.since ?? now,
    hasRung: renotify || !!burst?.hasRung,
  });
  return [{ ...grown, options: { ...grown.options, silent, renotify } }];
}

/** If storing a push failed, sync reports its item as missed although its alert is up. */
function isShown({ alerts }: TrayState, id: string): boolean {
  return alerts.some(({ data }) => data.ids.includes(id));
}

/** For an urgent item whose push was lost. */
export function arrangeLate(tray: TrayState, assets: AlertAssets, alert: NewAlert): NewAlert[] {
  return alert.data.ids.some((id) => isShown(tray, id)) ? [] : arrangeApart(tray, assets, alert);
}

/** One silent summary for items that came without a push. Where summaries cannot merge, an existing one has to do. */
export function arrangeMissed(tray: TrayState, assets: AlertAssets, missed: Item[]): NewAlert[] {
  const earlier = tray.alerts.find(isSummary);
  const unshown = missed.filter(({ id }) => !isShown(tray, id));
  if (unshown.length === 0 || (earlier && !tray.canMerge)) return [];
  const merged = unshown.map((item) => alertFor(item, assets.words, '', false, Date.parse(item.createdAt)));
  return [summary(tray, assets, merged.reverse(), [], earlier?.data.burst)];
}
