import type { Page } from '@playwright/test';
import type { Api } from '../api.ts';
import { FLOOD, SAMPLES } from './samples.ts';

export const IPHONE = 'Mozilla/5.0 (iPhone; CPU iPhone OS 18_4 like Mac OS X) Version/18.4 Safari/604.1';
export const ANDROID = 'Mozilla/5.0 (Linux; Android 10; K) Chrome/140.0.0.0 Mobile Safari/537.36';

async function open(page: Page, path: string, ...buttons: (string | RegExp)[]): Promise<void> {
  await page.evaluate((hash) => location.assign(hash), path);
  for (const name of buttons) await page.getByRole('button', { name, exact: true }).first().click();
}

/** How to reach each screen of a signed-in page that holds the samples, at a server with mail, and a text that shows it is ready. */
const SCREENS: Record<string, [reach: (page: Page) => Promise<void>, ready: string | RegExp]> = {
  list: [(page) => open(page, '#/'), 'Disk almost full'],
  detail: [
    async (page) => {
      await page.getByRole('link', { name: /Release 4.2/ }).click();
      await page.getByText('Delivery', { exact: true }).click();
      await page.getByRole('cell', { name: 'Healthy' }).waitFor();
    },
    'No pushes',
  ],
  mute: [(page) => page.getByRole('button', { name: /^Mute/ }).click(), 'with no alert'],
  snooze: [(page) => page.getByRole('button', { name: 'Snooze' }).click(), 'In an hour'],
  copies: [
    async (page) => {
      await open(page, '#/');
      await page.getByRole('link', { name: FLOOD.title }).click();
      await page.getByRole('list', { name: 'Copies' }).getByRole('link').first().waitFor();
    },
    /\d+ copies/,
  ],
  found: [(page) => open(page, '#/all?q=md0'), '1 result'],
  log: [(page) => page.getByRole('link', { name: /Disk almost/ }).click(), 'Monospace'],
  urgent: [(page) => open(page, '#/', /^Urgent/), '1 result'],
  selecting: [(page) => open(page, '#/all', 'Filters', 'Select'), '0 selected'],
  empty: [(page) => open(page, '#/snoozed'), 'Nothing snoozed'],
  compose: [(page) => open(page, '#/compose'), 'Message'],
  'new-topic': [
    async (page) => {
      await page.getByLabel('Topic').fill('garden');
      await page.getByRole('button', { name: 'Send' }).click();
    },
    'only you will get this',
  ],
  waiting: [(page) => open(page, '#/waiting'), /Nothing is waiting|Due /],
  'first-alerts': [(page) => open(page, '#/first-alerts'), 'Go to your list'],
  guide: [(page) => open(page, '#/guide', 'Send a test'), 'The server stored'],
  settings: [(page) => open(page, '#/settings'), 'Accounts and invitations'],
  topics: [(page) => open(page, '#/settings/topics'), 'Alert for'],
  members: [(page) => open(page, '#/settings/topics', 'Members of home'), /Add member|nobody else/],
  policy: [
    (page) => open(page, '#/settings/topics', 'Handling in home', 'Add a step', 'Add a step'),
    'with nobody handling it',
  ],
  'quiet-hours': [(page) => open(page, '#/settings/quiet-hours'), 'Time zone'],
  mail: [(page) => open(page, '#/settings/mail'), 'get a mail when'],
  pairing: [(page) => open(page, '#/settings/devices', 'Pair a device'), 'Scan this'],
  'new-token': [(page) => open(page, '#/settings/tokens', 'New token'), 'It may'],
  tokens: [
    async (page) => {
      await open(page, '#/settings/tokens', 'New token');
      await page.getByLabel('Name').fill('Nightly backup');
      await page.getByRole('button', { name: 'Create' }).click();
    },
    'Copy it now',
  ],
  webhook: [
    (page) => page.getByLabel('Use it with').selectOption('A sender for Discord').then(),
    'asks for a Discord',
  ],
  account: [(page) => open(page, '#/settings/account'), 'Change password'],
  users: [(page) => open(page, '#/settings/users', 'New user'), 'First password'],
  invite: [(page) => open(page, '#/settings/users', 'Invite someone'), 'Your own inbox'],
  join: [
    async (page) => {
      await open(page, '#/settings/users', 'Invite someone', 'Make the link');
      await open(page, new URL(await page.getByText(/#\/join/).innerText()).hash);
    },
    'has invited you',
  ],
};

export async function publishSamples(api: Api, copies: number): Promise<void> {
  for (const [index, fields] of SAMPLES.entries()) {
    if (index === SAMPLES.length - 2) await api.publishMany(copies, FLOOD);
    await api.publish(fields);
  }
}

/** Yields the name of each screen while it is shown and at rest. */
export async function* tour(page: Page): AsyncGenerator<string> {
  for (const [name, [reach, ready]] of Object.entries(SCREENS)) {
    await reach(page);
    await page.getByText(ready).filter({ visible: true }).first().waitFor();
    await page.evaluate(() => Promise.allSettled(document.getAnimations().map(({ finished }) => finished)));
    yield name;
    if (await page.getByRole('dialog').isVisible()) await page.keyboard.press('Escape');
  }
}
