import { languageOf } from '../server/base/language.ts';
import { expect, test } from '../testing/browser/fixtures.ts';
import { button, numbered, openSignedIn, openWith, rows } from '../testing/browser/journeys.ts';

test("a topic's address opens that topic, and a notification says what was left out of it", async ({
  page,
  server,
}) => {
  const api = server.api();
  await api.publish({ title: 'Elsewhere' });
  await api.call('POST', '/ops?t=Door&click=geo:48.8,2.3&icon=javascript:alert(1)');
  await openSignedIn(page, server);
  for (const path of ['/ops/', '/ops']) {
    await page.goto(server.url + path);
    await expect(page).toHaveURL(`${server.url}/#/?topic=ops`);
    await expect(rows(page)).toHaveText([/Door/]);
  }
  await rows(page).getByRole('link').click();
  await expect(page.getByRole('link', { name: 'geo:48.8,2.3' })).toHaveAttribute('href', 'geo:48.8,2.3');
  await expect(page.getByText(/The icon "javascript:alert\(1\)": it must be/)).toBeVisible();
});

test('handles by tap, undoes, and keeps each view and item at an address that Back returns from', {
  tag: '@main',
}, async ({ page, server }) => {
  const api = await openWith(page, server, ['Uno', 'Two']);
  await button(rows(page, 'Two'), 'Mark handled').click();
  await expect(rows(page)).toHaveText([/Uno/]);
  await expect.poll(() => api.titles('state=handled')).toEqual(['Two']);
  await button(page, 'Undo').click();
  await expect.poll(() => api.titles('state=open')).toEqual(['Two', 'Uno']);

  await page.getByRole('link', { name: 'All' }).click();
  await rows(page, 'Uno').getByRole('link').click();
  await page.reload();
  await expect(page.getByRole('heading', { name: 'Uno' })).toBeVisible();
  await page.goBack();
  await expect(page).toHaveURL(/#\/all$/);
  await page.goBack();
  await expect(page.getByRole('heading', { name: 'Open' })).toBeVisible();
});

test('does it all by keyboard', async ({ page, server }) => {
  const api = await openWith(page, server, ['Uno', 'Two', 'Three', 'Four']);
  await expect(rows(page)).toHaveCount(4);
  for (const key of 'jjjke') await page.keyboard.press(key);
  await expect(rows(page)).toHaveText([/Four/, /Two/, /Uno/]);
  await page.keyboard.press('#');
  await expect(rows(page)).toHaveText([/Four/, /Uno/]);
  await page.keyboard.press('s');
  await page.keyboard.press('Enter');
  await expect.poll(() => api.titles('state=snoozed')).toEqual(['Uno']);
  for (const left of [2, 3]) {
    await page.keyboard.press('z');
    await expect(rows(page)).toHaveCount(left);
  }

  await page.keyboard.press('?');
  await expect(page.getByRole('dialog', { name: 'Keyboard shortcuts' })).toBeVisible();
  await page.keyboard.press('Escape');
  await expect(page.getByRole('dialog')).toBeHidden();
  await page.keyboard.type('/two');
  await expect(rows(page)).toHaveText([/Two/]);
});

test('searches and filters offline, blind to case and accents, and in Japanese', { tag: '@main' }, async ({
  page,
  server,
}) => {
  await openWith(page, server, [
    { title: 'Café', topic: 'home' },
    { title: 'ディスクが一杯', priority: 5 },
    { title: 'Tagged', tags: ['naïve'] },
  ]);
  await server.stop();
  for (const [typed, found] of [
    ['CAFE', /Café/],
    ['一杯', /ディスク/],
    ['naive', /Tagged/],
  ]) {
    await page.getByRole('searchbox').fill(typed);
    await expect(rows(page)).toHaveText([found]);
  }
  await page.getByRole('searchbox').clear();
  await button(page, 'Filters').click();
  await page.getByLabel('Priority').selectOption('Urgent only');
  await expect(rows(page)).toHaveText([/ディスク/]);
  await page.getByLabel('Topic').selectOption('home');
  await expect(page.getByText('No matches')).toBeVisible();
});

test('"Mark all handled" leaves what she has not seen, and a selection takes the rest', async ({
  page,
  server,
}) => {
  const api = await openWith(page, server, numbered(30));
  await expect(rows(page)).toHaveCount(30);
  await expect(async () => {
    await button(page, 'Mark all handled').click();
    await expect(page.getByText('What you have not seen stays open')).toBeVisible({ timeout: 1000 });
  }).toPass();
  await expect.poll(() => api.titles('state=handled')).toContain('Alert 29.');
  expect(await api.titles('state=open')).toContain('Alert 0.');

  await button(page, 'Select').click();
  await button(page, 'Select all').click();
  await rows(page, 'Alert 0.').getByRole('checkbox').uncheck();
  await button(page, 'Mark handled').click();
  await expect.poll(() => api.titles('state=open')).toEqual(['Alert 0.']);
});

test('a new arrival does not move the row under her finger', async ({ page, server }) => {
  const api = await openWith(page, server, ['Uno', 'Two']);
  await button(rows(page, 'Uno'), 'Mark handled').hover();
  await page.mouse.down();
  const before = await rows(page, 'Uno').boundingBox();
  await api.publish({ title: 'Newcomer' });
  await expect(rows(page)).toHaveCount(3);
  expect(Math.abs((await rows(page, 'Uno').boundingBox()).y - before.y)).toBeLessThan(1);
  await page.mouse.up();
  await expect.poll(() => api.titles('state=handled')).toEqual(['Uno']);
});

test('scrolls to the oldest of 500 with a bounded number of rows', async ({ page, server }) => {
  await openWith(page, server, numbered(500));
  await expect(async () => {
    await page.locator('.list .scroller').evaluate((list) => list.scrollTo(0, list.scrollHeight));
    await expect(rows(page, 'Alert 0.')).toBeInViewport({ timeout: 200 });
  }).toPass({ intervals: [0] });
  await expect.poll(() => rows(page).count()).toBeLessThanOrEqual(150);
  await button(page, 'Newest').click();
  await expect(rows(page, 'Alert 499.')).toBeInViewport();
});

test("shows a sender's text as text, in Markdown too, and performs the actions", async ({
  page,
  context,
  server,
}) => {
  const hostile = '<img src=x onerror="document.title=1"> [link](javascript:alert(1)) **bold**';
  const hook = `${server.url}/hook/trigger?auth=${btoa(`Bearer ${await server.addToken('admin')}`).replace(/=+$/, '')}&t=Called`;
  const actions = [
    { label: 'Copy code', value: '12 34' },
    { type: 'http', label: 'Call', url: hook, method: 'GET', clear: true },
  ];
  const api = await openWith(page, server, [
    { title: '<b>Title</b>', body: hostile, markdown: true, actions },
  ]);
  await rows(page, '<b>Title</b>').getByRole('link').click();

  const article = page.getByRole('article');
  await expect(article.locator('strong').first()).toHaveText('bold');
  await expect(article).toContainText('<img src=x');
  await expect(article.getByText('link')).toHaveAttribute('href', '');
  await article.getByText('History').click();
  await expect(article.getByText('No device had alerts on')).toBeVisible();

  await context.grantPermissions(['clipboard-read', 'clipboard-write']);
  await button(page, 'Copy code').click();
  await expect.poll(() => page.evaluate(() => navigator.clipboard.readText())).toBe('12 34');
  await button(page, 'Call').click();
  await expect.poll(() => api.titles('state=open')).toEqual(['Called']);
});

test.describe('on a phone', () => {
  test.use({ viewport: { width: 390, height: 800 }, hasTouch: true, isMobile: true });

  for (const [language, forward] of [
    ['en', 1],
    ['ar', -1],
  ])
    test(`in ${language}, a swipe the way that the text runs handles, and one back snoozes`, async ({
      page,
      server,
    }) => {
      await page.addInitScript((chosen) => localStorage.setItem('pushtray:language', chosen), language);
      const api = await openWith(page, server, ['Back', 'Forward']);
      const session = await page.context().newCDPSession(page);
      async function swipe(title, distance) {
        const { y, height } = await page.locator('.row', { hasText: title }).boundingBox();
        const touch = (type, ...xs) =>
          session.send('Input.dispatchTouchEvent', {
            type,
            touchPoints: xs.map((x) => ({ x, y: y + height / 2 })),
          });
        await touch('touchStart', 190);
        for (const share of [0.3, 0.6, 1]) await touch('touchMove', 190 + share * distance);
        await touch('touchEnd');
      }
      await swipe('Back', -150 * forward);
      await page.getByRole('button', { name: new RegExp(`^${languageOf(language).t('Tomorrow')}`) }).click();
      await expect(page.locator('.row')).toHaveCount(1);
      await swipe('Forward', 150 * forward);
      await expect
        .poll(async () => (await api.list()).map(({ state }) => state))
        .toEqual(['handled', 'snoozed']);
    });
});

test('a snooze that the server would cut short is refused', async ({ page, server }) => {
  await openWith(page, server, ['Disk']);
  await rows(page).getByRole('link').click();
  await button(page, 'Snooze').click();
  await button(page, 'Pick a time…').click();
  await page.getByLabel('Until').fill('2990-01-01T10:00');
  await button(page.getByRole('dialog'), 'Snooze').click();
  await expect(page.getByRole('alert')).toHaveText('Choose a time within the coming year.');
});
