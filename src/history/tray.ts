import { SUMMARY_TAG } from '../protocol/push.ts';
import type { Item } from './item.ts';

/** What each of our system notifications carries, since a worker may lose its memory at any time. */
export interface TrayData {
  pushtray: true;
  /** The items that it stands for: one, or several in a summary. */
  ids: string[];
  url: string;
  /** When it was shown. */
  at: number;
  urgent?: boolean;
  /** Its own line, or the newest lines of a summary. */
  titles?: string[];
  /** Present on a summary while it collects a burst. */
  burst?: { since: number; hasRung: boolean } | undefined;
}

/** A system notification. */
export interface Alert {
  tag: string;
  data: TrayData;
}

export function trayDataOf({ data }: Notification): TrayData | undefined {
  return data?.pushtray ? data : undefined;
}

/** A system notification without our data counts as old, and as standing for no item. */
export function asAlert(notification: Notification): Alert {
  const data = trayDataOf(notification) ?? { pushtray: true, ids: [], url: '', at: 0 };
  return { tag: notification.tag, data };
}

/**
 * Whether a later alert has the same tag, or is a summary that includes this one. This lets a close that the
 * browser ignored be tried again.
 */
export function isSuperseded({ tag, data: { ids, at } }: Alert, tray: Alert[]): boolean {
  const isMergedInto = (later: Alert): boolean =>
    later.tag === SUMMARY_TAG && ids.length > 0 && ids.every((id) => later.data.ids.includes(id));
  return tray.some((later) => later.data.at > at && (later.tag === tag || isMergedInto(later)));
}

/** Not awaited: during a declarative push, Safari never settles the promise. */
export function setBadge(open: number): void {
  navigator.setAppBadge?.(open).catch(() => {});
}

type Lookup = (id: string) => Promise<Item | undefined>;

async function isSettled({ tag, data: { ids } }: Alert, get: Lookup): Promise<boolean> {
  // Safari drops the data of an alert that a declarative push raised, but its tag may still name the item.
  if (ids.length === 0) return ((await get(tag))?.state ?? 'open') !== 'open';
  for (const id of ids) if ((await get(id))?.state === 'open') return false;
  return true;
}

/** Closes the alerts that are superseded or stand for nothing open, except those shown since `sparedSince`. */
export async function tidyTray(
  registration: ServiceWorkerRegistration,
  get: Lookup,
  sparedSince = Number.POSITIVE_INFINITY,
): Promise<void> {
  const notifications = await registration.getNotifications();
  const tray = notifications.map(asAlert);
  for (const notification of notifications) {
    const alert = asAlert(notification);
    if (alert.data.at >= sparedSince) continue;
    if (isSuperseded(alert, tray) || (await isSettled(alert, get))) notification.close();
  }
}
