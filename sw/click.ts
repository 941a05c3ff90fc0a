import { setStates } from '../src/history/states.ts';
import { trayDataOf } from '../src/history/tray.ts';
import { HANDLE_ACTION } from './arrange.ts';
import { openPage, tellPages, type WorkerApp } from './pages.ts';

/** Answers a click on one of our system notifications. Says whether it marked something handled. */
export async function answerClick(
  app: WorkerApp,
  { notification, action }: NotificationEvent,
): Promise<boolean> {
  const data = trayDataOf(notification);
  if (!data) return false;
  notification.close();
  if (action === HANDLE_ACTION) {
    const handled = await setStates(
      app.db,
      data.ids.map((id) => ({ id, state: 'handled' })),
    ).catch(() => []);
    await tellPages(app);
    if (handled.length > 0) return true;
  }
  // Also where storage has failed: the page can still handle it, through the server.
  await openPage(app, data.url);
  return false;
}
