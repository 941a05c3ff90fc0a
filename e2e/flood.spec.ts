import { expect, test } from '../testing/browser/fixtures.ts';
import {
  button,
  numbered,
  openSignedIn,
  openSubscribed,
  openWith,
  rows,
  scrollList,
} from '../testing/browser/journeys.ts';
import { FLOOD } from '../testing/browser/samples.ts';

test.use({ serverEnv: { PUSHTRAY_RATE_LIMIT: '0' } });

const PHONE = { width: 390, height: 800 };
const floodRow = (page) => rows(page, FLOOD.title);

test('one error sent 2,000 times among 20 that matter is 21 rows, and one tap handles it', async ({
  page,
  server,
}) => {
  const api = server.api();
  for (const title of numbered(20)) {
    await api.publish({ title, priority: title === 'Alert 3.' ? 5 : 3 });
    await api.publishMany(100, FLOOD);
  }
  await openSignedIn(page, server);
  await expect(floodRow(page)).toHaveText([/×2,000.*\d:\d\d.*–\s\d+:\d\d/]);
  await expect(rows(page)).toHaveCount(21);

  await button(floodRow(page), 'Mark handled').click();
  await expect(page.getByText('2,000 marked handled')).toBeVisible();
  await expect.poll(() => api.titles('state=open&limit=100')).toEqual(numbered(20).reverse());
  await page.keyboard.press('z');
  await expect(floodRow(page)).toHaveText([/×2,000/]);
  await expect.poll(() => api.titles('state=handled')).toEqual([]);

  await page.getByRole('searchbox').fill('refused');
  await expect(page.getByText('2,000 results')).toBeVisible();
  await expect(rows(page)).toHaveText([/×2,000/]);
  await button(page, 'Urgent 1').click();
  await expect(rows(page)).toHaveText([/Alert 3\./]);
});

test('a snooze takes the copies that she saw, and they come back as one row', async ({ page, server }) => {
  const api = await openWith(page, server, [FLOOD, FLOOD, FLOOD]);
  await floodRow(page).getByText('×3').waitFor();
  for (const key of 'js') await page.keyboard.press(key);
  await api.publishMany(2, FLOOD);
  await expect(page).toHaveTitle('(5) Pushtray');
  await page.getByRole('button', { name: /^Tomorrow/ }).click();
  await expect(rows(page)).toHaveText([/×2/]);
  await expect.poll(() => api.titles('state=snoozed')).toHaveLength(3);

  await page.getByRole('link', { name: /^Snoozed/ }).click();
  await button(rows(page, '×3'), 'Reopen').click();
  await page.getByRole('link', { name: /^Open/ }).click();
  await expect(rows(page)).toHaveText([/×5/]);
});

test('a row opens to show each copy, which can be handled alone', async ({ page, server }) => {
  const api = await openWith(page, server, Array(25).fill(FLOOD));
  const oldest = (await api.list()).at(-1);
  await expect(rows(page)).toHaveText([/×25/]);
  await rows(page).getByRole('link').click();
  const copies = page.getByRole('list', { name: 'Copies' }).getByRole('listitem');
  await button(page, 'Show older copies').click();
  await expect(copies).toHaveCount(25);
  await copies.last().getByRole('button').click();
  await expect(rows(page)).toHaveText([/×24/]);
  await expect.poll(() => api.list('state=handled')).toMatchObject([{ id: oldest.id }]);
  await expect(page.getByRole('link', { name: 'All with this title' })).toBeHidden();
  await button(page, 'Mark all 24 handled').click();
  await expect.poll(() => api.titles('state=open')).toEqual([]);
});

test('those that differ by an order number stay apart, and are found by their title', async ({
  page,
  server,
}) => {
  const orders = [5281, 5282, 5283].map((n) => ({ title: 'Payment failed', body: `Order ${n}` }));
  const api = await openWith(page, server, ['Payment failed twice', ...orders]);
  await rows(page, 'Order 5282').getByRole('link').click();
  await page.getByRole('link', { name: 'All with this title' }).click();
  await expect(page.getByText('3 results with the title “Payment failed”')).toBeVisible();
  await button(page, 'Select').click();
  await button(page, 'Select all').click();
  await button(page, 'Mark handled').click();
  await expect.poll(() => api.titles('state=open')).toEqual(['Payment failed twice']);
});

test('a tag keeps two texts apart, and a selection outlasts its oldest copy', async ({ page, server }) => {
  const api = await openWith(
    page,
    server,
    ['test', 'prod', 'test', 'test'].map((tag) => ({ ...FLOOD, tags: [tag] })),
  );
  await expect(rows(page)).toHaveText([/×3.*test/, /prod/]);
  await page.getByRole('searchbox').fill('-prod');
  await expect(rows(page)).toHaveText([/×3/]);
  await button(page, 'Select').click();
  await rows(page).getByRole('checkbox').check();
  await api.setState((await api.list()).at(-1).id, 'handled');
  await expect(rows(page, '×2').getByRole('checkbox')).toBeChecked();
  await button(page, 'Mark handled').click();
  await expect.poll(() => api.list('state=open')).toMatchObject([{ tags: ['prod'] }]);
});

test('a new copy does not take the row from under her finger', async ({ page, server }) => {
  const api = await openWith(page, server, [FLOOD, 'Matters']);
  await button(floodRow(page), 'Mark handled').hover();
  await page.mouse.down();
  await api.publish(FLOOD);
  await expect(rows(page)).toHaveText([/Matters/, /×2/]);
  await page.mouse.up();
  await expect.poll(() => api.titles('state=open')).toEqual(['Matters']);
});

test('three copies are pushed, sync brings the rest, and the trail says why', async ({ device, server }) => {
  await openSubscribed(device, server);
  await device.closePages();
  const api = server.api();
  await api.publishMany(40, FLOOD);
  await api.publish({ title: 'Matters', priority: 5 });
  await device.tray.find('Matters');

  const page = await device.open(server.url);
  await expect(rows(page)).toHaveText([/Matters/, /×40/]);
  await floodRow(page).getByRole('link').click();
  await page.getByRole('list', { name: 'Copies' }).getByRole('link').nth(5).click();
  await page.getByText('History', { exact: true }).click();
  await expect(page.getByText('Many copies of this came in a short time')).toBeVisible();
});

/** The controls in view that a toast overlaps. What scrolls counts as one. */
function coveredControls() {
  const toasts = [...document.querySelectorAll('.toast')];
  return [...document.querySelectorAll('a, button, input')]
    .filter(
      (control) =>
        !control.closest('.toast, .scroller') && control.checkVisibility({ visibilityProperty: true }),
    )
    .concat(
      [...document.querySelectorAll('.scroller')].filter((one) =>
        one.checkVisibility({ visibilityProperty: true }),
      ),
    )
    .filter((control) => {
      const a = control.getBoundingClientRect();
      return toasts
        .map((toast) => toast.getBoundingClientRect())
        .some((b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom);
    })
    .map((control) => control.outerHTML.slice(0, 80));
}

for (const viewport of [PHONE, { width: 800, height: 390 }, { width: 1280, height: 720 }]) {
  test(`no toast covers a control, at ${viewport.width} by ${viewport.height}`, async ({ page, server }) => {
    await page.setViewportSize(viewport);
    await page.emulateMedia({ reducedMotion: 'reduce' });
    // So that the toasts stay, however slow the machine.
    await page.addInitScript(() => Object.assign(window, { setInterval: () => 0 }));
    const api = await openWith(page, server, numbered(12));
    await button(rows(page, 'Alert 11.'), 'Mark handled').click();
    await api.publish(FLOOD);
    for (const [go, ready] of [
      [() => {}, 'Mark all handled'],
      [() => button(page, 'Select').click(), 'Snooze'],
      [() => page.goBack().then(() => floodRow(page).getByRole('link').click()), 'Copy text'],
      [() => page.goto(`${server.url}/#/settings`), 'Undo'],
      [() => page.goto(`${server.url}/#/compose`), 'Send'],
    ]) {
      await go();
      await button(page, ready).waitFor();
      await expect(page.locator('.toast').filter({ visible: true })).toHaveCount(2);
      expect(await page.evaluate(coveredControls), ready).toEqual([]);
    }
  });
}

test("the day's heading stays in view, and changes with the rows", async ({ page, server }) => {
  const api = server.api();
  const sent = [];
  for (const title of numbered(40)) sent.push((await api.publish({ title })).id);
  await page.route('**/api/sync', async (route) => {
    const json = await (await route.fetch()).json();
    for (const entry of json.entries)
      if (sent.indexOf(entry.id) < 20) entry.createdAt = entry.createdAt.replace(/^.{11}/, '2020-03-04T');
    await route.fulfill({ json });
  });
  await openSignedIn(page, server);
  await expect(rows(page)).toHaveCount(40);
  const heading = page.getByRole('heading', { level: 2 }).first();
  for (const [top, day] of [
    [600, /today/],
    [9000, /March \d, 2020/],
    [0, /today/],
  ]) {
    await scrollList(page, top);
    await expect(heading).toHaveText(day);
    await expect(heading).toBeInViewport({ ratio: 1 });
  }
  // A sync that is still on its way would fail the test as its page closes.
  await page.unrouteAll({ behavior: 'ignoreErrors' });
});
