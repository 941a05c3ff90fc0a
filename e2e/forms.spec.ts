// Forms take what people really type, and tell the truth after a lost answer.
import { languageOf } from '../server/base/language.ts';
import { expect, test } from '../testing/browser/fixtures.ts';
import { button, openAt, PHONE, rows } from '../testing/browser/journeys.ts';
import { makeTopic } from '../testing/household.ts';

/** Lets the next such request reach the server, and its answer not reach the page. */
function loseAnswer(page, path) {
  return page.route(`**/api/${path}`, (route) => route.fetch().then(() => route.abort()), { times: 1 });
}

test.use({ serviceWorkers: 'block' });

test('"Send later" fills Waiting, at a time in her own zone', async ({ browser, server }) => {
  const page = await browser.newPage({ timezoneId: 'Asia/Kolkata' });
  await openAt(page, server, '#/compose');
  await page.getByLabel('Title').fill('Water the plants');
  await button(page, 'Send later').click();
  await page.getByLabel('Send at').fill('2001-01-01T09:00');
  await button(page, 'Schedule').click();
  await expect(page.getByRole('alert')).toHaveText('Choose a time that is still to come.');

  const day = new Date(Date.now() + 3 * 86_400_000).toISOString().slice(0, 10);
  await page.getByLabel('Send at').fill(`${day}T09:00`);
  await page.reload();
  await button(page, 'Schedule').click();
  await expect(page.getByRole('list', { name: 'Waiting' })).toContainText('Water the plants');
  const { notifications } = (await server.api().get('/api/scheduled')).json;
  expect(notifications).toMatchObject([{ createdAt: `${day}T03:30:00.000Z` }]);
  await page.close();
});

test('"Personal" is the own inbox, and a topic that cannot be made is not offered', async ({
  page,
  server,
}) => {
  const bea = await server.addUser('bea');
  await makeTopic(server.api(), 'taken');
  await openAt(page, server, '#/compose', bea);
  await page.getByLabel('Title').fill('Note');
  for (const [topic, refusal] of [
    ['api', /is reserved/],
    ['taken', /ask its owner/],
    ['two words', /letters, digits/],
  ]) {
    await page.getByLabel('Topic').fill(topic);
    await button(page, 'Send').click();
    await expect(page.getByRole('alert')).toHaveText(refusal);
    await expect(page.getByRole('dialog')).toBeHidden();
  }
  await page.getByLabel('Topic').fill(' personal');
  await button(page, 'Send').click();
  await expect(rows(page)).toHaveText([/Note/]);
  expect(await server.api(bea).list()).toMatchObject([{ topic: '@bea' }]);
});

test.describe('on a phone', () => {
  test.use(PHONE);

  test("a new token's secret is on the screen, however many tokens there are", async ({ page, server }) => {
    for (let n = 0; n < 15; n++) await server.api().call('POST', '/api/tokens', { name: `Script ${n}` });
    await openAt(page, server, '#/settings/tokens');
    await button(page, 'Revoke Script 14').waitFor();
    await button(page, 'New token').tap();
    await page.getByLabel('Name', { exact: true }).fill('Newest');
    await button(page, 'Create').tap();
    await expect(button(page, 'Copy the token')).toBeInViewport({ ratio: 1 });
    await expect(button(page, 'Copy the token')).toBeFocused();
  });
});

test('a selection that is dragged out of a dialog leaves it open, and a click beside it closes it', async ({
  page,
  server,
}) => {
  await openAt(page, server, '#/settings/tokens');
  await button(page, 'New token').click();
  const name = page.getByLabel('Name', { exact: true });
  await name.fill('Nightly');
  await name.hover();
  await page.mouse.down();
  await page.mouse.move(5, 5);
  await page.mouse.up();
  await name.fill('Still here');
  await page.mouse.click(5, 5);
  await expect(page.getByRole('dialog')).toBeHidden();
});

test('in Arabic, names, passwords and codes run the way that they are typed', async ({ page, server }) => {
  const { t } = languageOf('ar');
  await page.addInitScript(() => localStorage.setItem('pushtray:language', 'ar'));
  await page.goto(server.url);
  async function expectDirection(label, typed, direction) {
    const field = page.getByLabel(t(label), { exact: true });
    await field.fill(typed);
    await expect(field).toHaveCSS('direction', direction);
  }
  await expectDirection('Username', '10-20_', 'ltr');
  await expectDirection('Username', 'ليلى', 'rtl');
  await button(page, t('Show the password')).click();
  await expectDirection('Password', '12-ab!', 'ltr');
  await button(page, t('Use a pairing code')).click();
  await expectDirection('Pairing code', '2345-6789', 'ltr');
});

test('a new password can be shown, needs eight characters, and is changed in spite of a lost answer', async ({
  page,
  server,
}) => {
  await openAt(page, server, '#/settings/account');
  await button(page, 'Change password').click();
  await page.getByLabel('Current password').fill(server.admin.password);
  const field = page.getByLabel('New password');
  await field.fill('seven77');
  await button(page, 'Show the password').last().click();
  await expect(field).toHaveAttribute('type', 'text');
  await button(page, 'Change').click();
  await expect(field).toBeFocused();

  await loseAnswer(page, 'me/password');
  await field.fill('first choice');
  await button(page, 'Change').click();
  await expect(page.getByRole('alert')).toHaveText('The server cannot be reached.');
  await field.fill('second choice');
  await button(page, 'Change').click();
  await expect(page.getByText('Your password is changed')).toBeVisible();
  expect((await server.api({ name: 'admin', password: 'second choice' }).get('/api/me')).status).toBe(200);
});

test('joining goes on after a lost answer, with the password that was set', async ({ page, server }) => {
  const { secret } = (await server.api().call('POST', '/api/invitations', {})).json;
  await page.goto(`${server.url}/#/join/${secret}`);
  await page.getByLabel('Username').fill('bea');
  await page.getByLabel('Password', { exact: true }).fill('first choice');
  await loseAnswer(page, 'invitations/accept');
  await button(page, 'Join').click();
  await expect(page.getByRole('alert')).toHaveText('The server cannot be reached.');

  await page.getByLabel('Password', { exact: true }).fill('second choice');
  await button(page, 'Join').click();
  await expect(page.getByRole('alert')).toHaveText(/^Your first try may have worked/);
  await page.getByLabel('Password', { exact: true }).fill('first choice');
  await button(page, 'Join').click();
  await expect(page.getByRole('heading', { name: 'Welcome, bea' })).toBeVisible();
});
