import { expect, type Locator, type Page } from '@playwright/test';
import type { Me } from '../../src/protocol/account.ts';
import { PAGE_HEADER } from '../../src/protocol/http.ts';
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
