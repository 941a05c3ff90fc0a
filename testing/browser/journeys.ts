import { expect, type Locator, type Page } from '@playwright/test';
import type { Me } from '../../src/protocol/account.ts';
import { PAGE_HEADER } from '../../src/protocol/http.ts';
import type { Api } from '../api.ts';
import type { Account, TestServer } from '../server.ts';
import type { Device } from './device.ts';

/** Signs in as a person does, on a page that shows the form. */
export async function signIn(page: Page, { name, password }: Account): Promise<void> {
  await page.getByLabel('Username', { exact: true }).fill(name);
  await page.getByLabel('Password', { exact: true }).fill(password);
  await page.getByRole('button', { name: 'Sign in', exact: true }).click();
  await expect(page.getByLabel('Username', { exact: true })).toBeHidden();
}

/** Opens the app already signed in, for journeys that are about something else. */
export async function openSignedIn(page: Page, server: TestServer, account = server.admin): Promise<void> {
  const { code } = (await server.request(account, 'POST', '/api/codes')).json();
  const headers = { [PAGE_HEADER]: '1' };
  await page.request.post(`${server.url}/api/sign-ins`, { headers, data: { code }, failOnStatusCode: true });
  await page.goto(server.url);
}

/** Taps the button, and waits until the server has the subscription. */
export async function turnOnNotifications(page: Page): Promise<void> {
  await page.getByRole('button', { name: 'Turn on notifications' }).click();
  const subscribed = (header: string): Promise<boolean> =>
    fetch('api/me', { headers: { [header]: '1' } })
      .then((response) => response.json())
      .then(({ device }: Me) => device?.subscribed === true);
  await expect.poll(() => page.evaluate(subscribed, PAGE_HEADER), { intervals: [100] }).toBe(true);
}

/** A new tab in which the account is signed in and push is on. */
export async function openSubscribed(
  device: Device,
  server: TestServer,
  account = server.admin,
): Promise<Page> {
  const page = await device.open(server.url);
  await signIn(page, account);
  await turnOnNotifications(page);
  return page;
}

/** The rows of the list that are on screen, or those of them that hold `text`. */
export function rows(page: Page, text?: string | RegExp): Locator {
  return page
    .getByRole('list', { name: 'Notifications', exact: true })
    .getByRole('listitem')
    .filter({ hasText: text });
}

export function button(within: Page | Locator, name: string): Locator {
  return within.getByRole('button', { name, exact: true });
}

/** Publishes each, a text being a title, and opens the app once it has them all. */
export async function openWith(
  page: Page,
  server: TestServer,
  notifications: (string | Record<string, unknown>)[],
): Promise<Api> {
  const api = server.api();
  for (const fields of notifications)
    await api.publish(typeof fields === 'string' ? { title: fields } : fields);
  await openSignedIn(page, server);
  await expect(page).toHaveTitle(`(${notifications.length}) Pushtray`);
  return api;
}

export function numbered(count: number): string[] {
  return Array.from({ length: count }, (_, n) => `Alert ${n}.`);
}

export function scrollList(page: Page, top: number): Promise<void> {
  return page.locator('.list .scroller').evaluate((list, to) => list.scrollTo(0, to), top);
}

/** Opens the app signed in, at an address such as `#/all`. */
export async function openAt(
  page: Page,
  server: TestServer,
  path: string,
  account = server.admin,
): Promise<void> {
  await openSignedIn(page, server, account);
  await page.goto(`${server.url}/${path}`);
}

/** Stops the page's installed clock. `pauseAt` alone fails if its time passes before the page hears of it. */
export async function pauseClock(page: Page): Promise<void> {
  const now = await page.evaluate(() => Date.now());
  await page.clock.setFixedTime(now);
  await page.clock.pauseAt(now);
  await page.clock.setSystemTime(now);
}

export const PHONE = { viewport: { width: 390, height: 800 }, hasTouch: true, isMobile: true };
