import { Phone, type Shown } from './phone.ts';

/** The smallest that phones are known to allow an app. */
const TRAY = 24;
const PICTURE_MS = 90_000;

/** Chrome on Android, by Android's NotificationManagerService and Blink's notification resources loader. */
export class Android extends Phone {
  /** The titles of those that found the tray full. */
  readonly dropped: string[] = [];
  /** How long a host that answers takes to send a whole picture. */
  pictureMs = 0;
  readonly navigator = {
    userAgent: 'Mozilla/5.0 (Linux; Android 10; K) Chrome/140.0',
    userAgentData: {},
  };

  protected async deliver(payload: string): Promise<void> {
    await this.firePush(payload);
  }

  protected async show(title: string, options: Omit<Shown, 'title' | 'at'>): Promise<void> {
    if ([options.icon, options.badge, options.image].some((url) => url && !url.startsWith('data:'))) {
      await this.after(this.hanging.has('network') ? PICTURE_MS : this.pictureMs);
    }
    const replaced = this.tray.find(({ tag }) => tag === options.tag);
    if (replaced) this.close(replaced);
    if (this.tray.length >= TRAY) this.dropped.push(title);
    else this.appear({ title, ...options }, !options.silent && (!replaced || Boolean(options.renotify)));
  }
}
