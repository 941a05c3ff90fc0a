import { test as base } from '@playwright/test';
import { leaveOutBy, need } from '../need.ts';
import { type MailServer, startMailServer } from '../programs/smtp.ts';
import { AUTOPUSH_HOST } from '../push/autopush.ts';
import { FCM_HOST } from '../push/fcm.ts';
import { Mailbox } from '../push/mailbox.ts';
import { type PushService, startPushService } from '../push/service.ts';
import { startServer, type TestServer } from '../server.ts';
import { ChromiumDevice } from './chromium.ts';
import type { Device, DeviceOptions } from './device.ts';
import { FirefoxDevice } from './firefox.ts';
import { Tray } from './tray.ts';

export { expect } from '@playwright/test';

interface Fixtures {
  /** Leaves the test out where its browser is missing. */
  programs: undefined;
  /** Settings for `server`: `test.use({ serverEnv })`. */
  serverEnv: Record<string, string>;
  /** The stand-in for this browser's push service. */
  pushService: PushService;
  /** The built server, with an empty database. */
  server: TestServer;
  /** A mail server, through which `server` then sends. */
  mail: MailServer;
  /** A browser that can be pushed to. For a journey with no push, Playwright's own `page` is cheaper. */
  device: Device;
  /** `device`, with what only Chromium lets a test do. */
  chromium: ChromiumDevice;
  openDevice: (options?: DeviceOptions) => Promise<Device>;
}

const BROWSER_PROGRAMS = {
  chromium: ['chromium'],
  firefox: ['firefox', 'libnotify'],
  webkit: ['webkit', 'webkit-driver', 'xvfb'],
};

/** Tests run in Chromium. The tag `@firefox` adds Firefox, and `@firefox-only` runs there alone. */
export const test = base.extend<Fixtures>({
  serverEnv: [{}, { option: true }],

  programs: [
    async ({ browserName }, use, testInfo) => {
      leaveOutBy((reason) => testInfo.skip(true, reason));
      for (const program of BROWSER_PROGRAMS[browserName]) need(program);
      await use(undefined);
    },
    { auto: true },
  ],

  async pushService({ browserName }, use) {
    const service = await startPushService({
      impersonates: browserName === 'firefox' ? AUTOPUSH_HOST : FCM_HOST,
    });
    await use(service);
    await service.close();
  },

  async server({ pushService, serverEnv }, use, testInfo) {
    const server = await startServer({ pushServices: [pushService], env: serverEnv });
    await use(server);
    if (testInfo.status !== testInfo.expectedStatus)
      await testInfo.attach('server log', { body: server.log });
    await server.close();
  },

  async mail({ server }, use) {
    const mail = await startMailServer();
    Object.assign(server.env, mail.env);
    await server.restart();
    await use(mail);
    await mail.close();
  },

  async openDevice({ browserName, pushService }, use) {
    const devices: Device[] = [];
    await use(async (options) => {
      const parts = { ...options, mailbox: new Mailbox(pushService), tray: await Tray.start() };
      const device = await (browserName === 'firefox' ? FirefoxDevice : ChromiumDevice).create(parts);
      devices.push(device);
      await device.start();
      return device;
    });
    await Promise.all(devices.map((device) => device.close()));
  },

  async device({ openDevice }, use) {
    await use(await openDevice());
  },

  async chromium({ device }, use) {
    if (!(device instanceof ChromiumDevice)) throw new Error('This test cannot have the tag @firefox');
    await use(device);
  },
});
