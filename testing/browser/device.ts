import type { BrowserContext, Page } from '@playwright/test';
import { removeFolder, temporaryFolder } from '../machine.ts';
import type { Mailbox } from '../push/mailbox.ts';
import { until } from '../until.ts';
import type { Tray } from './tray.ts';

export interface DeviceOptions {
  /** Of every origin, to show notifications. Granted by default, because no test can answer the prompt. */
  permission?: 'granted' | 'denied' | 'prompt';
  /** Chromium only: can install apps, which takes a launch by Playwright. Its pages cannot be hidden. */
  installs?: boolean;
}

export interface DeviceParts extends DeviceOptions {
  mailbox: Mailbox;
  tray: Tray;
}

/** Keeps a browser away from the desktop of whoever runs the tests. */
export function browserEnvironment(bus = 'disabled:'): Record<string, string> {
  return {
    PATH: process.env.PATH ?? '',
    DBUS_SESSION_BUS_ADDRESS: bus,
    DBUS_SYSTEM_BUS_ADDRESS: 'disabled:',
  };
}

/** A real browser with a profile, a push connection and a notification tray of its own. */
export abstract class Device {
  /** Its subscriptions, and the faults on the way to it. */
  readonly push: Mailbox;
  readonly tray: Tray;
  protected readonly profile = temporaryFolder('profile');
  #running?: { context: BrowserContext; blankTab: Page };

  constructor({ mailbox, tray }: DeviceParts) {
    this.push = mailbox;
    this.tray = tray;
  }

  /** Each start makes a new context. */
  get context(): BrowserContext {
    if (!this.#running) throw new Error('The browser is not running');
    return this.#running.context;
  }

  /** Its tabs and windows, but for the blank one that keeps the browser open. */
  get pages(): Page[] {
    return this.context.pages().filter((page) => page !== this.#running?.blankTab);
  }

  async open(url: string): Promise<Page> {
    const page = await this.context.newPage();
    await page.goto(url);
    return page;
  }

  async closePages(): Promise<void> {
    for (const page of this.pages) await page.close();
  }

  /** Covers the page with another tab, until the returned function is called. */
  async hide(page: Page): Promise<() => Promise<void>> {
    const becomes = (state: DocumentVisibilityState): Promise<boolean> =>
      until(() => page.evaluate((expected) => document.visibilityState === expected, state));
    const cover = await this.cover(page);
    await becomes('hidden');
    return async () => {
      await cover.close();
      await page.bringToFront();
      await becomes('visible');
    };
  }

  async start(): Promise<void> {
    const context = await this.launch();
    context.setDefaultTimeout(30_000);
    this.#running = { context, blankTab: context.pages()[0] ?? (await context.newPage()) };
  }

  /** Quits in good order, and starts again. Meanwhile pushes wait at the service. */
  async restart(): Promise<void> {
    await this.exit();
    this.#running = undefined;
    await until(() => !this.push.connected);
    await this.start();
  }

  /** The push service loses its subscriptions, and answers 410. Firefox finds out; Chromium does not. */
  forgetSubscriptions(): void {
    this.push.endAll();
  }

  async close(): Promise<void> {
    await this.release();
    await this.tray.close();
    removeFolder(this.profile);
  }

  protected abstract launch(): Promise<BrowserContext>;
  protected abstract cover(page: Page): Promise<Page>;
  protected abstract exit(): Promise<void>;
  /** Ends the browser, if it runs, and its stand-in. */
  protected abstract release(): Promise<void>;
}
