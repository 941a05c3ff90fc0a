// What the page makes of a server whose data or clock has gone wrong.
import { DAY } from '../src/protocol/time.ts';
import { expect, test } from '../testing/browser/fixtures.ts';
import { openWith, rows } from '../testing/browser/journeys.ts';

/** Lays `fields` over the entry with this title, whenever sync brings it. */
function alterEntry(page, title, fields) {
  return page.route('**/api/sync', async (route) => {
    const json = await (await route.fetch()).json();
    for (const entry of json.entries) if (entry.title === title) Object.assign(entry, fields);
    await route.fulfill({ json });
  });
}

// A sync that is still on its way would fail the test as its page closes.
test.afterEach(({ page }) => page.unrouteAll({ behavior: 'ignoreErrors' }));

test('a damaged notification is shown as such, in the list and when opened', async ({ page, server }) => {
  await alterEntry(page, 'Lost', { title: 'Placeholder', damaged: true });
  await openWith(page, server, ['Lost', 'Lost', 'Whole']);
  await expect(rows(page)).toHaveText([/Whole/, /Damaged notification/, /Damaged notification/]);
  await rows(page).last().getByRole('link').click();
  await expect(page.getByRole('heading', { name: 'Damaged notification' })).toBeVisible();
  await expect(page.getByRole('article')).toContainText('The server’s copy is damaged');
});

test('after a row dated a year ahead has been seen, what comes later is still marked as new', async ({
  page,
  server,
}) => {
  await alterEntry(page, 'Ahead', { createdAt: new Date(Date.now() + 365 * DAY).toISOString() });
  const api = await openWith(page, server, ['Earlier', 'Ahead']);
  await expect.poll(() => page.evaluate(() => localStorage.getItem('pushtray:newest-seen'))).toBeTruthy();
  await page.goto(`${server.url}/api/health`);
  await api.publish({ title: 'Later' });
  await page.goto(server.url);
  await expect(rows(page)).toHaveText([/Ahead/, /Later/, /Earlier/]);
  await expect(page.locator('.row[data-new]')).toHaveText([/Later/]);
});
