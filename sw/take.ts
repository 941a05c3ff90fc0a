import { setTakes } from '../src/history/takes.ts';
import { trayDataOf } from '../src/history/tray.ts';
import { TAKE_MS } from '../src/protocol/time.ts';
import { openPage, tellPages, type WorkerApp } from './pages.ts';

/** Answers a click on an alert's "I'm on it". Says whether that is queued for the server. */
export async function answerTake(app: WorkerApp, { notification }: NotificationEvent): Promise<boolean> {
  const { ids = [], url = app.url } = trayDataOf(notification) ?? {};
  notification.close();
  try {
    await setTakes(app.db, ids, { until: Date.now() + TAKE_MS });
  } catch {
    // Storage has failed, but the page can still take it, through the server.
    await openPage(app, url);
    return false;
  }
  await tellPages(app);
  return true;
}
