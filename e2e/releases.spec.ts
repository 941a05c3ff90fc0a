import { readFileSync } from 'node:fs';
import { loadDatabase } from '../testing/browser/dump.ts';
import { expect, test } from '../testing/browser/fixtures.ts';
import { button, openSignedIn, openSubscribed, rows, signIn } from '../testing/browser/journeys.ts';
import { FLOOD } from '../testing/browser/samples.ts';
import { RELEASES } from '../testing/releases.ts';

for (const { version, file, expected } of RELEASES) {
  test(`the IndexedDB of ${version} opens whole, and its queued change is sent`, async ({ page, server }) => {
    await page.goto(`${server.url}/api/health`);
    await loadDatabase(page, readFileSync(file('indexeddb.json'), 'utf8'));

    await page.goto(`${server.url}/#/all`);
    const { notifications } = expected.answers['/api/notifications'];
    await expect(rows(page)).toContainText([...new Set(notifications.map(({ title }) => title))]);
    // The queued change has handled one more than the server knew of.
    const open = notifications.filter(({ state }) => state === 'open').length - 1;
    await expect(page).toHaveTitle(`(${open}) Pushtray`);
    await page.getByRole('searchbox').fill('doorbell');
    await expect(rows(page)).toHaveCount(1);
    await expect(rows(page).getByRole('button')).toHaveAccessibleName('Reopen');

    await page.getByRole('button', { name: 'Renew' }).click();
    const firstSync = page.waitForRequest('**/api/sync');
    await signIn(page, await server.addUser(expected.account.name));
    expect((await firstSync).postDataJSON().changes).toMatchObject([{ state: 'handled' }]);
  });
}

for (const yields of [true, false]) {
  test(`the upgrade from 0.1.0 loses no push and no change, with an old tab that ${yields ? 'gives way' : 'is frozen'}`, async ({
    device,
    server,
  }) => {
    const ada = await server.addUser('ada');
    const api = server.api(ada);
    const oldTab = await openSubscribed(device, server, ada);
    const { id } = await api.publish({ title: 'Handled offline' });
    await expect
      .poll(async () => (await api.get(`/api/notifications/${id}/deliveries`)).json.deliveries[0].status)
      .toBe('received');

    await oldTab.goto(`${server.url}/api/health`);
    const fixture = JSON.parse(readFileSync(RELEASES[0].file('indexeddb.json'), 'utf8'));
    const changes = fixture.stores.find(({ name }) => name === 'changes');
    changes.keys.push(id);
    changes.values.push({ id, state: 'handled', at: Date.now(), basedOn: 0 });
    await loadDatabase(oldTab, JSON.stringify(fixture), yields ? 'when asked' : 'never');

    await device.hide(oldTab);
    await api.publish({ title: 'Meanwhile' });
    await device.tray.find('Meanwhile');
    if (!yields) await oldTab.close();

    const page = await device.open(`${server.url}/#/all`);
    const { notifications } = RELEASES[0].expected.answers['/api/notifications'];
    await expect(rows(page)).toContainText([
      'Meanwhile',
      'Handled offline',
      ...notifications.map(({ title }) => title),
    ]);
    await expect.poll(() => api.titles('state=handled')).toEqual(['Handled offline']);
    await expect(button(page, 'Urgent 1')).toBeVisible();
    await page.getByRole('searchbox').fill('deploys');
    await expect(rows(page)).toHaveText([/Release 4.2/]);
  });
}

test('an upgrade that an old tab held up is finished once that has closed', async ({
  page,
  context,
  server,
}) => {
  await server.api().publishMany(5, FLOOD);
  const oldTab = await context.newPage();
  await oldTab.goto(`${server.url}/api/health`);
  await loadDatabase(
    oldTab,
    readFileSync(RELEASES[0].file('indexeddb.json'), 'utf8').replaceAll('"ada"', '"admin"'),
    'never',
  );
  await openSignedIn(page, server);
  await expect(page.getByText('open in another tab')).toBeVisible();
  await expect(rows(page, FLOOD.title)).toHaveCount(5);
  await oldTab.close();
  await server.api().publish(FLOOD);
  await expect(rows(page, FLOOD.title)).toHaveText([/×6/]);
});

test('copies that version 2 folded are one row again, and stay one once they are handled', async ({
  page,
  server,
}) => {
  const { file } = RELEASES.find(({ version }) => version === '0.6.0');
  await page.goto(`${server.url}/api/health`);
  await loadDatabase(page, readFileSync(file('indexeddb.json'), 'utf8'));
  await page.goto(`${server.url}/#/all`);
  await button(rows(page, '×5'), 'Mark handled').click();
  await expect(button(rows(page, '×5'), 'Reopen')).toBeVisible();
});
