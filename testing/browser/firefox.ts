import { type BrowserContext, firefox, type Page } from '@playwright/test';
import { need } from '../need.ts';
import { type Autopush, startAutopush } from '../push/autopush.ts';
import { type ConnectProxy, startProxy } from '../push/proxy.ts';
import { browserEnvironment, Device, type DeviceParts } from './device.ts';

const PERMISSIONS = { prompt: 0, granted: 1, denied: 2 };

/** Stock Firefox, over WebDriver BiDi. */
export class FirefoxDevice extends Device {
  readonly #autopush: Autopush;
  readonly #deadEnd: ConnectProxy;
  readonly #preferences: Record<string, string | number | boolean>;
  #launched?: BrowserContext;

  static async create(parts: DeviceParts): Promise<FirefoxDevice> {
    return new FirefoxDevice(parts, await startAutopush(parts.mailbox), await startProxy([]));
  }

  private constructor(parts: DeviceParts, autopush: Autopush, deadEnd: ConnectProxy) {
    super(parts);
    this.#autopush = autopush;
    this.#deadEnd = deadEnd;
    this.#preferences = {
      'dom.push.serverURL': autopush.url,
      'dom.push.testing.allowInsecureServerURL': true,
      'dom.push.connection.enabled': true,
      'dom.push.retryBaseInterval': 100,
      'dom.serviceWorkers.idle_timeout': 30_000,
      'permissions.default.desktop-notification': PERMISSIONS[parts.permission ?? 'granted'],
      'alerts.useSystemBackend': true,
      'network.manage-offline-status': false,
      // Loopback bypasses a proxy, and this one refuses everything else.
      'network.proxy.type': 1,
      'network.proxy.http': '127.0.0.1',
      'network.proxy.http_port': deadEnd.port,
      'network.proxy.ssl': '127.0.0.1',
      'network.proxy.ssl_port': deadEnd.port,
      'network.proxy.failover_direct': false,
      'network.proxy.allow_bypass': false,
    };
  }

  override forgetSubscriptions(): void {
    this.#autopush.forget();
  }

  protected async launch(): Promise<BrowserContext> {
    this.#launched = await firefox.launchPersistentContext(this.profile, {
      channel: 'moz-firefox',
      executablePath: need('firefox'),
      firefoxUserPrefs: this.#preferences,
      env: { ...browserEnvironment(this.tray.address), HOME: this.profile },
    });
    return this.#launched;
  }

  /** Playwright gives each new page a window, so only the page itself can open a tab over it. */
  protected async cover(page: Page): Promise<Page> {
    const opened = this.context.waitForEvent('page');
    await page.evaluate(() => void window.open());
    return opened;
  }

  protected async exit(): Promise<void> {
    await this.#launched?.close();
  }

  protected async release(): Promise<void> {
    await this.exit();
    await Promise.all([this.#autopush.close(), this.#deadEnd.close()]);
  }
}
