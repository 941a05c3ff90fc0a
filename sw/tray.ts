// The one place that shows and closes alerts for a push.
import { type Alert, asAlert, isSuperseded } from '../src/history/tray.ts';
import { SUMMARY_TAG } from '../src/protocol/push.ts';
import { MOST_ALERTS, type NewAlert, type TrayState } from './arrange.ts';
import { startDeadline, type Wait } from './deadline.ts';
import { isWebKit } from './engine.ts';
import { needsNetwork, type Pictures } from './pictures.ts';

declare const self: ServiceWorkerGlobalScope;

/** Chromium loses a close that overtakes the alert on its way to the desktop. */
const APPEARING_MS = 1000;

/** Pushes may be handled side by side, and each must see what the one before has shown. */
let lastTurn: Promise<unknown> = Promise.resolve();
let lastTime = 0;
/** The tray as this worker left it, for when the browser does not say. */
let remembered: Alert[] = [];
/** Handed to the browser, which may not list them yet. */
const appearing = new Set<Alert>();
let sweep: ReturnType<typeof setTimeout> | undefined;

function currentAlerts(alerts: Alert[]): Alert[] {
  const current = alerts.filter((alert) => !isSuperseded(alert, alerts));
  return [...new Map(current.map((alert) => [alert.tag, alert])).values()];
}

async function show(wait: Wait, alert: NewAlert): Promise<void> {
  const { title, options, tag, data, pictures = {} } = alert;
  const attempt = (shown: Pictures): Promise<boolean | undefined> =>
    wait('show', async () => {
      appearing.add(alert);
      await self.registration
        .showNotification(title, { ...options, ...shown, tag, data })
        .finally(() => appearing.delete(alert));
      return true;
    });
  // A host that has answered may still be slow to send its picture.
  if (!(await attempt(pictures)) && needsNetwork(pictures)) await attempt({});
}

/** Shows what `choose` makes of the tray, and closes all that is then superseded. */
export function updateTray(wait: Wait, choose: (tray: TrayState) => NewAlert[]): Promise<void> {
  const turn = lastTurn.then(async () => {
    const unlisted = [...appearing];
    const listed = await wait('tray', () => self.registration.getNotifications());
    const known = listed ? [...listed.map(asAlert), ...unlisted] : remembered;
    // Each turn has a millisecond of its own, so that it is always clear which of two alerts is the later.
    lastTime = Math.max(lastTime + 1, Date.now());
    const canMerge = !isWebKit();
    const fresh = choose({ alerts: currentAlerts(known), now: lastTime, canMerge });
    const all = [...known, ...fresh];
    remembered = currentAlerts(all);

    // Closing comes first, since a full tray takes nothing new.
    for (const notification of listed ?? []) {
      const old = asAlert(notification);
      // Where an equal tag replaces the old one, closing it could hit the new.
      const isReplaced = fresh.some(({ tag }) => tag === old.tag);
      const isLeftToSweep = lastTime - old.data.at < APPEARING_MS && all.length <= MOST_ALERTS;
      if (isSuperseded(old, all) && !(canMerge && (isReplaced || isLeftToSweep))) notification.close();
    }
    for (const alert of fresh) await show(wait, alert);
    if (canMerge && fresh.some(({ tag }) => tag === SUMMARY_TAG)) {
      clearTimeout(sweep);
      sweep = setTimeout(() => updateTray(startDeadline(), () => []), APPEARING_MS);
    }
  });
  lastTurn = turn.catch(() => {});
  return turn;
}
