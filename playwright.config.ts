import { defineConfig } from '@playwright/test';
import { CHROMIUM_FLAGS, LEAN_FLAGS } from './testing/browser/chromium.ts';
import { browserEnvironment } from './testing/browser/device.ts';
import { find } from './tooling/programs.js';

/** No journey may see today become yesterday. */
const TZ = new Date().getUTCHours() === 23 ? 'Asia/Tokyo' : 'UTC';

export default defineConfig({
  testDir: 'e2e',
  testMatch: '**/*.spec.ts',
  globalSetup: './testing/playwright-setup.ts',
  forbidOnly: true,
  fullyParallel: true,
  // One more than CI has cores, since journeys spend part of their time waiting.
  workers: 3,
  reporter: 'list',
  // Tests wait on conditions, so these limits only end a hang; a slow machine must not trip them.
  timeout: 180_000,
  expect: { timeout: 30_000 },
  use: { actionTimeout: 30_000, screenshot: 'only-on-failure' },
  projects: [
    {
      name: 'chromium',
      grepInvert: /@firefox-only/,
      testIgnore: 'webkit.spec.ts',
      use: {
        launchOptions: {
          executablePath: find('chromium'),
          args: [...CHROMIUM_FLAGS, ...LEAN_FLAGS],
          env: { ...browserEnvironment(), TZ },
        },
      },
    },
    // Only through the `device` fixture, which starts Firefox itself.
    { name: 'firefox', grep: /@firefox/, use: { browserName: 'firefox' } },
    { name: 'webkit', testMatch: 'webkit.spec.ts', use: { browserName: 'webkit' } },
  ],
});
