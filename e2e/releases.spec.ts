import { readFileSync } from 'node:fs';
import { loadDatabase } from '../testing/browser/dump.ts';
import { expect, test } from '../testing/browser/fixtures.ts';
import { rows, signIn } from '../testing/browser/journeys.ts';
import { RELEASES } from '../testing/releases.ts';

for (const { version, file, expected } of RELEASES) {
  test(`the IndexedDB of ${version} opens whole, and its queued change is sent`, async ({ page, server }) => {
    await page.goto(`${server.url}/api/health`);
    await loadDatabase(page, readFileSync(file('indexeddb.json'), 'utf8'));

    await page.goto(`${server.url}/#/all`);
    const { notifications } = expected.answers['/api/notifications'];
    await expect(rows(page)).toContainText(notifications.map(({ title }) => title));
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
