import { expect, test } from '../testing/browser/fixtures.ts';
import { button, numbered, openWith, rows, scrollList } from '../testing/browser/journeys.ts';

const tab = (page, name) => page.getByRole('navigation', { name: 'Main' }).getByRole('link', { name });

test('the list keeps its place through a visit to Settings, however far down', async ({ page, server }) => {
  await page.emulateMedia({ reducedMotion: 'reduce' });
  const api = await openWith(page, server, numbered(300));
  await expect(rows(page)).toHaveCount(50);
  await scrollList(page, 900);
  await expect(rows(page).first()).not.toBeInViewport();
  await tab(page, 'Settings').click();
  await page.getByRole('heading', { name: 'This device' }).waitFor();
  await page.goBack();
  await expect(page.locator('.list .scroller')).toHaveJSProperty('scrollTop', 900);
  await expect(page.getByRole('button', { name: /\d+ new/ })).toBeHidden();

  const oldest = rows(page, 'Alert 0.');
  await expect(async () => {
    await scrollList(page, 1e6);
    await expect(oldest).toBeInViewport({ timeout: 200 });
  }).toPass({ intervals: [0] });

  for (const [index, comeBack] of [() => page.goBack(), () => tab(page, /^Open/).click()].entries()) {
    await tab(page, 'Settings').click();
    await page.getByRole('heading', { name: 'This device' }).waitFor();
    await api.publish({ title: `Meanwhile ${index}` });
    await expect(page).toHaveTitle(`(${301 + index}) Pushtray`);
    await comeBack();
    await expect(oldest).toBeInViewport();
    await expect(button(page, 'Newest')).toBeVisible();
  }
  await tab(page, 'Settings').click();
  await tab(page, /^All/).click();
  await expect(rows(page, 'Meanwhile 1')).toBeInViewport();
});

test('a draft outlasts a look at the list, a reload and a share, but not being sent', async ({
  page,
  server,
}) => {
  const api = await openWith(page, server, ['Uno']);
  await tab(page, 'Write').click();
  await page.getByLabel('Priority').selectOption('High');
  await page.getByLabel('Message').pressSequentially('Half a thought');
  await tab(page, /^Open/).click();
  await page.goto(`${server.url}/?text=Shared`);
  await expect(page.getByLabel('Message')).toHaveValue('Shared');
  await page.getByLabel('Message').fill('Shared, and edited');
  await page.reload();
  await expect(page.getByLabel('Message')).toHaveValue('Shared, and edited');
  await button(page, 'Send').click();
  await rows(page, 'Shared').waitFor();

  await tab(page, 'Write').click();
  await expect(page.getByLabel('Message')).toHaveValue('Half a thought');
  await button(page, 'Send').click();
  await rows(page, 'Half a thought').waitFor();
  expect((await api.list())[0]).toMatchObject({ body: 'Half a thought', priority: 4 });
  await tab(page, 'Write').click();
  await expect(page.getByLabel('Message')).toHaveValue('');
});

test('Back ends a selection, and one that has ended leaves no step behind', async ({ page, server }) => {
  await openWith(page, server, ['Uno', 'Two']);
  await tab(page, /^All/).click();
  for (const end of [
    () => page.goBack(),
    () => button(page, 'Stop selecting').click(),
    () => button(page, 'Mark handled').click(),
  ]) {
    await button(page, 'Select').click();
    await expect(page.getByRole('heading', { name: '0 selected' })).toBeVisible();
    await rows(page, 'Uno').getByRole('checkbox').check();
    await end();
    await expect(page.getByRole('heading', { name: 'All', exact: true })).toBeVisible();
  }
  await page.goBack();
  await expect(page.getByRole('heading', { name: 'Open', exact: true })).toBeVisible();
});

test('the skip link, the arrow keys and Shift-click reach the rows', async ({ page, server }) => {
  const api = await openWith(page, server, numbered(7));
  await expect(rows(page)).toHaveCount(7);
  await page.keyboard.press('Tab');
  await expect(page.getByRole('link', { name: 'Skip to content' })).toBeInViewport();
  for (const key of ['Enter', 'ArrowDown', 'ArrowDown', 'ArrowUp']) await page.keyboard.press(key);
  await expect(rows(page, 'Alert 5.').getByRole('link')).toBeFocused();

  const shift = { modifiers: ['Shift'] };
  await rows(page, 'Alert 3.').getByRole('link').click(shift);
  await expect(page.getByRole('heading', { name: '3 selected' })).toBeVisible();
  await rows(page, 'Alert 0.').getByRole('checkbox').click(shift);
  await expect(page.getByRole('heading', { name: '6 selected' })).toBeVisible();
  await rows(page, 'Alert 1.').getByText('Alert 1.').click(shift);
  await expect(page.getByRole('checkbox', { checked: true })).toHaveCount(4);
  await page.keyboard.press('e');
  await expect.poll(() => api.titles('state=open')).toEqual(['Alert 6.', 'Alert 1.', 'Alert 0.']);

  await rows(page, 'Alert 6.').getByRole('link').click();
  for (const name of ['Alert 6.', 'Alert 1.', 'Alert 0.']) {
    await expect(page.getByRole('heading', { name })).toBeFocused();
    await page.keyboard.press('ArrowDown');
  }
});

for (const [name, viewport, share] of [
  ['in landscape', { width: 844, height: 340 }, 0.8],
  ['at 200% zoom', { width: 640, height: 360 }, 0.8],
  ['at 200% zoom on a phone', { width: 195, height: 400 }, 0.6],
]) {
  test(`${name}, the rows get most of the height`, async ({ page, server }) => {
    await page.setViewportSize(viewport);
    await openWith(page, server, [...numbered(9), { title: 'Fire', priority: 5 }]);
    await button(page, 'Not now').click();
    await expect(button(page, 'Urgent 1')).toBeInViewport({ ratio: 1 });
    await expect
      .poll(async () => (await page.locator('.list').boundingBox()).height)
      .toBeGreaterThan(share * viewport.height);
  });
}
