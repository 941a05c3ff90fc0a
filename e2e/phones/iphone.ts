import { AppPage } from './app-page.ts';
import { never, Phone, SCOPE, type Shown } from './phone.ts';

const EVENT_MS = 10_000;

/** By WebKit's ServiceWorkerThread.cpp, ServiceWorkerRegistration.cpp and Notification.cpp, from iOS 18.4 on. */
export class IPhone extends Phone {
  /** The third ends the subscription. */
  silentPushes = 0;
  /** The newest builds ignore `close()` for this long. */
  unclosableMs = 30_000;
  /** As in older builds, during a declarative push. */
  showNeverSettles = false;
  /** From iOS 18.5 on, the system opens an alert's `navigate` in a closed app, and fires no click for it. */
  knowsNavigate = false;
  /** As reported for an app that is running. */
  dropsClicks = false;
  /** Absent while the app is closed. */
  page: AppPage | undefined;
  readonly navigator = {
    userAgent: 'Mozilla/5.0 (iPhone; CPU iPhone OS 18_4 like Mac OS X) AppleWebKit/605.1.15 Mobile/15E148',
  };
  /** What a declarative push will show once its event has ended. */
  #proposal: Omit<Shown, 'at'> | undefined;
  #hasShown = false;

  /** Brings the app forward as its icon does, starting it at `address` if it is closed. */
  async openApp(address = SCOPE): Promise<AppPage> {
    this.page ??= await AppPage.start(address, this.sharedGlobals());
    this.page.setHidden(false);
    await this.pass(1000);
    return this.page;
  }

  /**
   * By reports from real phones. The app comes forward before its worker hears anything. The worker is shown no
   * window, and `openWindow` goes nowhere, so a closed app opens at its start and a running one where it was.
   */
  async tap(title: string): Promise<AppPage> {
    const shown = this.tray.find((alert) => alert.title === title);
    if (!shown) throw new Error(`No alert says "${title}".`);
    const navigate = this.knowsNavigate ? shown.navigate : undefined;
    super.close(shown);
    const page = await this.openApp(navigate);
    if (!navigate && !this.dropsClicks)
      void this.fire('notificationclick', { notification: { ...shown, close() {} }, action: '' });
    await this.pass(1000);
    return page;
  }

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
