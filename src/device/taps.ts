import { type Database, takeMeta } from '../history/database.ts';
import type { Item } from '../history/item.ts';
import { readItem } from '../history/read.ts';
import { isSamePage, openTapChannel, takeTap } from '../history/taps.ts';
import { itemPath } from '../protocol/push.ts';

/**
 * Goes to the address of a tapped alert, now and whenever the page comes into view. An iPhone may bring the app
 * forward with no word of the tap at all, so `onAlert` hears of the last alert since the page was in view.
 */
export function followTaps(db: Database, onAlert: (item: Item) => void): void {
  async function takeUp(): Promise<void> {
    if (document.hidden) return;
    const url = await takeTap(db);
    if (url && url !== location.href && isSamePage(url, location.href)) location.assign(url);
    const id = await takeMeta(db, 'lastAlert');
    const item = id && location.hash !== itemPath(id) ? await readItem(db, id) : undefined;
    if (item?.state === 'open') onAlert(item);
  }

  // Where storage fails, the worker has stored nothing either.
  const look = (): void => void takeUp().catch(() => {});
  document.addEventListener('visibilitychange', look);
  openTapChannel(db).addEventListener('message', look);
  look();
}
