import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type BrowserContext, type CDPSession, chromium, type Page } from '@playwright/test';
import { Daemon } from '../machine.ts';
import { need } from '../need.ts';
import { type Fcm, startFcm } from '../push/fcm.ts';
import { until } from '../until.ts';
import { browserEnvironment, Device, type DeviceParts } from './device.ts';

/** Keeps Chromium on loopback. */
export const CHROMIUM_FLAGS = [
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1',
  '--no-proxy-server',
];

/** Each of these starts a renderer that no test uses, most of them for every window. */
const UNUSED_RENDERERS = [
  'SpareRendererForSitePerProcess',
  'WebUIOmniboxPopup',
  'WebUIOmniboxAimPopup',
  'WebUIOmniboxFullPopup',
  'PreloadTopChromeWebUI',
  'InitialWebUI',
  'WebUIReloadButton',
];

/** Chromium heeds only the last `--disable-features`, so ours repeats what Playwright 1.64 disables in it. */
const DISABLED_BY_PLAYWRIGHT = [
  'AimEnabled',
  'AutoDeElevate',
  'AvoidCorsURLLoaderRestartOnRedirect',
  'AvoidUnnecessaryBeforeUnloadCheckSync',
  'BlockOriginHeaderModificationOnRedirect',
  'DestroyProfileOnBrowserClose',
  'DialMediaRouteProvider',
  'GlobalMediaControls',
  'HttpsUpgrades',
  'LensOverlay',
  'MediaRouter',
  'NetworkTimeServiceQuerying',
  'OptimizationHints',
  'PaintHolding',
  'ThirdPartyStoragePartitioning',
  'Translate',
];

/** For the browser behind Playwright's `page`. They save over a second of CPU time in each test. */
export const LEAN_FLAGS = [
  '--disable-gpu',
  `--disable-features=${[...DISABLED_BY_PLAYWRIGHT, ...UNUSED_RENDERERS].join()}`,
];

const QUIET_FLAGS = [
  '--headless',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-component-extensions-with-background-pages',
  '--disable-dev-shm-usage',
  '--disable-extensions',
  '--disable-field-trial-config',
  '--disable-gpu',
  `--disable-features=${UNUSED_RENDERERS.join()}`,
  '--disable-sync',
  // Or else Chromium opens no push connection until a page has been idle for a second, or 20 s have passed.
  '--enable-features=ImprovedStartupBestEffortDelay:StartupDelayFailsafeTimeout/1ms',
  '--password-store=basic',
  '--window-size=1280,900',
];

const OWN_PROCESS_FLAGS = ['--remote-debugging-port=0', '--no-startup-window', '--keep-alive-for-test'];
const CONTENT_SETTINGS = { granted: 1, denied: 2, prompt: 3 };

export class ChromiumDevice extends Device {
  readonly #fcm: Fcm;
  readonly #installs: boolean;
  #process?: Daemon;

  static async create(parts: DeviceParts): Promise<ChromiumDevice> {
    return new ChromiumDevice(parts, await startFcm(parts.mailbox));
  }

  private constructor(parts: DeviceParts, fcm: Fcm) {
    super(parts);
    this.#fcm = fcm;
    this.#installs = parts.installs ?? false;
    const notifications = CONTENT_SETTINGS[parts.permission ?? 'granted'];
    const preferences = { profile: { default_content_setting_values: { notifications } } };
    mkdirSync(join(this.profile, 'Default'));
    writeFileSync(join(this.profile, 'Default/Preferences'), JSON.stringify(preferences));
  }

  /** What the user would choose in the site's settings. It lasts until the browser quits. */
  async setPermission(url: string, setting: keyof typeof CONTENT_SETTINGS): Promise<void> {
    const session = await this.#browserSession();
    const permission = { name: 'notifications' };
    await session.send('Browser.setPermission', { origin: new URL(url).origin, permission, setting });
  }

  async stopWorkers(): Promise<void> {
    await this.#inBlankTab(async (session) => {
      await session.send('ServiceWorker.enable');
      await session.send('ServiceWorker.stopAllWorkers');
    });
  }

  /** Fires push events at the worker of `scope` side by side, where real pushes come one at a time. */
  async injectPushes(scope: string, payloads: string[]): Promise<void> {
    const { href, origin } = new URL(scope);
    await this.#inBlankTab(async (session) => {
      const ids = new Map<string, string>();
      session.on('ServiceWorker.workerRegistrationUpdated', ({ registrations }) => {
        for (const { scopeURL, registrationId, isDeleted } of registrations) {
          if (!isDeleted) ids.set(scopeURL, registrationId);
        }
      });
      await session.send('ServiceWorker.enable');
      const registrationId = await until(() => ids.get(href), { what: `a worker with the scope ${href}` });
      await Promise.all(
        payloads.map((data) =>
          session.send('ServiceWorker.deliverPushMessage', { origin, registrationId, data }),
        ),
      );
    });
  }

  async installabilityErrors(page: Page): Promise<string[]> {
    const session = await this.context.newCDPSession(page);
    const { installabilityErrors } = await session.send('Page.getInstallabilityErrors');
    return installabilityErrors.map(({ errorId }) => errorId);
  }

  /** Installs the app whose start URL this is, and opens it in a window of its own. */
  async installAndLaunch(url: string): Promise<Page> {
    const manifestId = new URL(url).href;
    const session = await this.#browserSession();
    await session.send('PWA.install', { manifestId, installUrlOrBundleUrl: manifestId });
    await session.send('PWA.changeAppUserSettings', { manifestId, displayMode: 'standalone' });
    const before = this.pages;
    await session.send('PWA.launch', { manifestId });
    const page = await until(() => this.pages.find((candidate) => !before.includes(candidate)));
    await page.waitForURL((address) => address.href.startsWith(manifestId));
    return page;
  }

  /** The number on the installed app's icon. */
  async badge(url: string): Promise<number> {
    const session = await this.#browserSession();
    return (await session.send('PWA.getOsAppState', { manifestId: new URL(url).href })).badgeCount;
  }

  /** In a browser that Playwright launches no page is ever hidden, so as a rule it only connects to one. */
  protected async launch(): Promise<BrowserContext> {
    const flags = [
      ...CHROMIUM_FLAGS,
      ...QUIET_FLAGS,
      ...this.#fcm.flags,
      ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
    ];
    // Installing an app writes a launcher into the home folder.
    const env = { ...browserEnvironment(this.tray.address), HOME: this.profile, TMPDIR: this.profile };
    if (this.#installs) {
      return chromium.launchPersistentContext(this.profile, {
        executablePath: need('chromium'),
        args: flags,
        env,
      });
    }
    this.#process = new Daemon(
      need('chromium'),
      [...flags, ...OWN_PROCESS_FLAGS, `--user-data-dir=${this.profile}`],
      { env },
    );
    const [address] = await this.#process.printed(/ws:\/\/\S+(?=\n)/);
    const browser = await chromium.connectOverCDP(address, { noDefaults: true });
    return until(() => browser.contexts()[0]);
  }

  protected async cover(page: Page): Promise<Page> {
    await page.bringToFront();
    const tab = await this.context.newPage();
    await tab.bringToFront();
    return tab;
  }

  protected async exit(): Promise<void> {
    const session = await this.#browserSession();
    // The connection may end before the answer comes.
    await session.send('Browser.close').catch(() => {});
    await this.#process?.exited;
  }

  protected async release(): Promise<void> {
    await (this.#installs ? this.context.close() : this.#process?.stop('SIGKILL'));
    await this.#fcm.close();
  }

  async #browserSession(): Promise<CDPSession> {
    return (await until(() => this.context.browser())).newBrowserCDPSession();
  }

  async #inBlankTab(work: (session: CDPSession) => Promise<void>): Promise<void> {
    const session = await this.context.newCDPSession(await until(() => this.context.pages()[0]));
    await work(session);
    await session.detach();
  }
}
