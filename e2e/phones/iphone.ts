import { never, Phone, type Shown } from './phone.ts';

const EVENT_MS = 10_000;

/** By WebKit's ServiceWorkerThread.cpp, ServiceWorkerRegistration.cpp and Notification.cpp, from iOS 18.4 on. */
export class IPhone extends Phone {
  /** The third ends the subscription. */
  silentPushes = 0;
  /** The newest builds ignore `close()` for this long. */
  unclosableMs = 30_000;
  /** As in older builds, during a declarative push. */
  showNeverSettles = false;
  protected readonly navigator = {
    userAgent: 'Mozilla/5.0 (iPhone; CPU iPhone OS 18_4 like Mac OS X) AppleWebKit/605.1.15 Mobile/15E148',
  };
  /** What a declarative push will show once its event has ended. */
  #proposal: Omit<Shown, 'at'> | undefined;
  #hasShown = false;

  protected async deliver(payload: string): Promise<void> {
    const { web_push, notification } = JSON.parse(payload);
    const inTime = (event: Promise<boolean>): Promise<unknown> => Promise.race([event, this.after(EVENT_MS)]);
    if (web_push !== 8030) {
      this.#hasShown = false;
      if ((await inTime(this.firePush(payload))) === false || !this.#hasShown) this.silentPushes++;
      return;
    }
    this.#proposal = notification;
    const outcome = await inTime(this.fire('push', { data: null, notification }));
    if (outcome !== undefined && this.#proposal) this.appear({ ...this.#proposal, data: null });
    this.#proposal = undefined;
  }

  /** An equal tag replaces nothing. */
  protected async show(title: string, options: Omit<Shown, 'title' | 'at'>): Promise<void> {
    this.#hasShown = true;
    if (!this.#proposal) return this.appear({ title, ...options });
    if (!options.navigate) throw new TypeError('A replacement needs a valid navigate');
    this.#proposal = { title, ...options };
    if (this.showNeverSettles) await never();
  }

  protected override async setBadge(count: number): Promise<void> {
    await super.setBadge(count);
    if (this.#proposal) await never();
  }

  protected override close(shown: Shown): void {
    if (this.clock.now - shown.at >= this.unclosableMs) super.close(shown);
  }
}
