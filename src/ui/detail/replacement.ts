import { request } from '../../history/api.ts';
import type { History } from '../../history/history.ts';
import type { Item } from '../../history/item.ts';
import type { Notification } from '../../protocol/notification.ts';
import { trayTag } from '../../protocol/push.ts';

/** Looks among the topic's newest stored items, which needs no connection. */
export async function findStoredReplacement(history: History, earlier: Item): Promise<string | undefined> {
  const { items } = await history.read({ topic: earlier.topic });
  const tag = trayTag({ ...earlier, key: earlier.key ?? earlier.id });
  return items.find((item) => item.id > earlier.id && !item.replaced && trayTag(item) === tag)?.id;
}

/** Gives nothing if there is none, or if the server cannot be asked. */
export function askForReplacement(id: string): Promise<string | undefined> {
  return request<Notification>('GET', `api/notifications/${encodeURIComponent(id)}/replacement`).then(
    (later) => later.id,
    () => undefined,
  );
}
