import { test as base, expect } from '../testing/browser/fixtures.ts';
import { button, rows, signIn } from '../testing/browser/journeys.ts';
import { freePort } from '../testing/machine.ts';
import { startNginx } from '../testing/programs/nginx.ts';
import { CLIENT, type SignOnProvider, startProvider } from '../testing/programs/oidc.ts';

const test = base.extend({
  /** Gives `server` a provider, for the app at this address. */
  async provide({ server }, use) {
    let provider: SignOnProvider | undefined;
    await use(async (appUrl, env = {}) => {
      provider = await startProvider(appUrl);
      Object.assign(server.env, env, {
        PUSHTRAY_OIDC_ISSUER: provider.issuer,
        PUSHTRAY_OIDC_CLIENT_ID: CLIENT.oidcClientId,
        PUSHTRAY_OIDC_CLIENT_SECRET: CLIENT.oidcClientSecret,
      });
      await server.restart();
      return provider;
    });
    await provider?.close();
  },
});

async function passProvider(page, subject) {
  await page.getByLabel('Subject').fill(subject);
  await button(page, 'Continue').click();
}

test('a user links her account, signs on by it, and needs no provider for her password', async ({
  page,
  server,
  provide,
}) => {
  const provider = await provide(`${server.url}/`);
  provider.people.s1 = { preferred_username: 'admin' };
  await page.goto(server.url);
  await button(page, 'Use single sign-on').click();
  await page.getByRole('link', { name: 'Cancel' }).click();
  await expect(page.getByRole('alert')).toHaveText(/^The sign-on was cancelled/);
  await button(page, 'Go back').click();
  await button(page, 'Use single sign-on').click();
  await passProvider(page, 's1');
  await expect(page.getByRole('alert')).toHaveText(/may not enter here/);
  await button(page, 'Go back').click();

  await signIn(page, server.admin);
  await page.goto(`${server.url}/#/settings/account`);
  // The provider knows her by now, but after a refusal it is told to ask.
  await button(page, 'Link my account').click();
  await passProvider(page, 's1');
  await expect(page.getByText('This account at the provider is linked')).toBeVisible();
  await button(page, 'Sign out').click();
  await button(page, 'Sign out and clear').click();
  await expect(page).toHaveURL(`${server.url}/#/`);

  const { id } = await server.publish(server.admin, { title: 'Behind a link' });
  await page.goto(`${server.url}/#/n/${id}`);
  // So it is after a sign-out, since this may be the next person.
  await button(page, 'Use single sign-on').click();
  await passProvider(page, 's1');
  await expect(page.getByRole('heading', { name: 'Behind a link' })).toBeVisible();
  await expect(page).toHaveURL(`${server.url}/#/n/${id}`);

  await page.goto(`${server.url}/#/settings/account`);
  await button(page, 'Unlink').click();
  await button(page, 'Unlink my account').click();
  await expect(button(page, 'Link my account')).toBeVisible();

  await provider.close();
  await page.context().clearCookies();
  await page.reload();
  await page.goto(`${server.url}/#/`);
  await button(page, 'Renew').click();
  await button(page, 'Use single sign-on').click();
  await expect(page.getByRole('alert')).toHaveText(/^The sign-on provider does not answer/);
  await signIn(page, server.admin);
});

test('a member of the group is asked before she gets an account under a sub-path, and renews her sign-in there', async ({
  page,
  server,
  provide,
}) => {
  const port = await freePort();
  const nginx = await startNginx({ upstreams: [server.port], path: '/alerts/', port });
  const provider = await provide(nginx.url, { PUSHTRAY_URL: nginx.url, PUSHTRAY_OIDC_GROUPS: 'family' });
  provider.people.s1 = { preferred_username: '<b>eve', groups: ['/family'] };
  await page.goto(`${nginx.url}#/settings/account`);
  await button(page, 'Use single sign-on').click();
  await passProvider(page, 's1');
  await expect(page.getByRole('alert')).toHaveText('No account here is linked to <b>eve.');
  await button(page, 'Go back').click();
  expect((await server.api().get('/api/users')).json.users).toHaveLength(1);
  await button(page, 'Use single sign-on').click();
  await passProvider(page, 's1');
  await button(page, 'Make a new account').click();
  await expect(page.getByRole('heading', { name: 'Signed in as <b>eve' })).toBeVisible();
  await expect(page.getByText('You have no password.')).toBeVisible();
  await expect(page.getByText('This account at the provider is linked')).toBeVisible();
  await expect(page.getByRole('button', { name: /Change password|Unlink/ })).toHaveCount(0);

  await page.context().clearCookies();
  await server.publish(server.admin, { title: 'Meanwhile', topic: '@<b>eve' });
  await page.goto(`${nginx.url}#/all`);
  await page.reload();
  await button(page, 'Renew').click();
  await button(page, 'Use single sign-on').click();
  await passProvider(page, 's1');
  await expect(rows(page, 'Meanwhile')).toBeVisible();
  await expect(page).toHaveURL(`${nginx.url}#/all`);
  await expect(button(page, 'Renew')).toBeHidden();
  await nginx.close();
});
