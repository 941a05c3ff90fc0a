import { readFileSync } from 'node:fs';
import { CHROMIUM_FLAGS } from '../testing/browser/chromium.ts';
import { expect, test } from '../testing/browser/fixtures.ts';
import { button, openSignedIn, openWith, rows, signIn } from '../testing/browser/journeys.ts';
import { SAMPLES } from '../testing/browser/samples.ts';

test.use({ viewport: { width: 360, height: 740 } });

const article = (page) => page.getByRole('article');
const overflows = (locator) => locator.evaluate((one) => one.scrollWidth > one.clientWidth);

async function read(page, text) {
  if (await article(page).isVisible()) await button(page, 'Back').click();
  await rows(page, text).getByRole('link').click();
  await article(page).waitFor();
}

function upload(server, name, title) {
  const form = new FormData();
  form.append('file', new Blob(['Some text']), name);
  if (title) form.append('title', title);
  return server.api().call('POST', '/api/notifications', form);
}

test('aligned text is in monospace and scrolls sideways, until she switches that off', async ({
  page,
  server,
}) => {
  await openWith(page, server, [SAMPLES.at(-1), { title: 'Letter', body: 'Dear Ada,\nall is well.' }]);
  await read(page, 'Disk almost full');
  const block = article(page).locator('pre');
  await expect(block).toHaveCSS('font-family', /monospace/);
  expect([await overflows(block), await overflows(article(page))]).toEqual([true, false]);
  await page.getByLabel('Monospace').uncheck();
  await expect(block).toBeHidden();
  await read(page, 'Letter');
  await page.getByLabel('Monospace').check();
  await expect(block).toHaveText('Dear Ada,\nall is well.');
});

test('Markdown keeps single line breaks, and adds none', async ({ page, server }) => {
  const body =
    '**Host:** nas\r\n*Up:* no  \nSince: noon\n\n- one\n  more\n  - two\n\n> a\n> b\n\n```\nx\ny\n```\n\n|a|\n|-|\n|b|';
  await openWith(page, server, [{ title: 'Report', body, markdown: true }]);
  await read(page, 'Report');
  await expect(article(page).locator('br')).toHaveCount(4);
  expect(await article(page).locator('.prose p').first().innerText()).toBe('Host: nas\nUp: no\nSince: noon');
});

test('a linked picture is previewed', async ({ page, server }) => {
  const picture = `${server.url}/icons/icon-192.png?v=1`;
  const api = server.api();
  await api.call('POST', '/home', 'Attached', { attach: picture });
  await api.publish({ title: 'Linked', url: picture });
  await api.publish({ title: 'Mentioned', body: `Who is this (${picture})?` });
  await openSignedIn(page, server);
  for (const text of ['Attached', 'Linked', 'Mentioned']) {
    await read(page, text);
    await expect(article(page).locator('img')).toHaveJSProperty('naturalWidth', 192);
  }
});

test('a long name fits, a link keeps its bracket, and what has no title has a heading of its own', async ({
  page,
  server,
}) => {
  const link = 'https://example.com/wiki/Go_(software)';
  await upload(server, `${'backup_'.repeat(25)}.txt`, 'Long');
  await server.api().publish({ body: 'The kettle has boiled' });
  await server.api().publish({ topic: 'wiki', body: `Read (${link}).` });
  await openSignedIn(page, server);

  await read(page, 'Long');
  expect(await overflows(article(page))).toBe(false);
  await read(page, 'kettle');
  await expect(article(page).getByRole('heading')).toHaveText('The kettle has boiled');
  await expect(article(page).getByText('kettle')).toHaveCount(1);
  await read(page, 'Read');
  await expect(article(page).getByRole('heading')).toHaveText('wiki');
  await expect(article(page).getByRole('link', { name: 'example.com' })).toHaveAttribute('href', link);
});

test('Copy works on plain http', async ({ playwright, launchOptions, server }) => {
  const args = CHROMIUM_FLAGS.map((flag) => flag.replace('rules=', 'rules=MAP nas.test 127.0.0.1, '));
  const browser = await playwright.chromium.launch({ ...launchOptions, args });
  const page = await browser.newPage();
  await server.api().publish({ title: 'Code 1234' });
  await page.goto(server.url.replace('127.0.0.1', 'nas.test'));
  expect(await page.evaluate(() => isSecureContext)).toBe(false);
  await signIn(page, server.admin);
  await read(page, 'Code');
  await button(page, 'Copy text').click();
  await expect(button(page, 'Copy text')).toBeFocused();
  await page.evaluate(() => location.assign('#/compose'));
  await page.getByLabel('Title').press('ControlOrMeta+v');
  await expect(page.getByLabel('Title')).toHaveValue('Code 1234');
  await browser.close();
});

test('search finds what the API finds, says how many, and shows the line with the match', async ({
  page,
  server,
}) => {
  const api = server.api();
  const log = Array.from(
    { length: 500 },
    (_, n) => `12:00:00 step ${n + 1} ${n === 371 ? 'hit a Segfault' : 'is fine'}`,
  ).join('\n');
  await upload(server, 'invoice-march.txt', 'Scan');
  await api.publish({ title: 'Done', topic: 'backups' });
  await api.publish({ title: 'Paid', body: 'Order 5282 is paid' });
  await api.publish({ title: 'Late', body: 'Order 17 is 5282 s late: we can’t ship' });
  await api.publish({ title: 'Build', body: log });
  await openSignedIn(page, server);

  for (const [typed, titles, marked] of [
    ['backups', ['Done'], ['backups']],
    ['invoice-march', ['Scan'], ['invoice-march']],
    ['order 5282', ['Late', 'Paid'], ['Order', '5282', 'Order', '5282']],
    ['“Order 5282”', ['Paid'], ['Order 5282']],
    ["can't", ['Late'], ['can’t']],
    ['order -ship', ['Paid'], ['Order']],
    ['segfault', ['Build'], ['Segfault']],
  ]) {
    await page.getByRole('searchbox').fill(typed);
    await expect(rows(page).locator('mark')).toHaveText(marked);
    await expect(rows(page)).toContainText(titles);
    await expect(page.getByText(new RegExp(`^${titles.length} results?$`))).toBeVisible();
    expect(await api.titles(`q=${encodeURIComponent(typed)}`)).toEqual(titles);
  }
  await expect(rows(page)).toHaveText([/step 372 hit a Segfault/]);
  await read(page, 'Build');
  await expect(article(page).locator('mark')).toBeInViewport();

  await api.publish({ title: 'Fenced', body: `\`\`\`\n${log}\n\`\`\``, markdown: true });
  await read(page, 'Fenced');
  await expect(article(page).locator('code mark')).toBeInViewport();
});

test.describe('in Kolkata', () => {
  test.use({ timezoneId: 'Asia/Kolkata' });

  test('exports JSON, and CSV with local times and no formula', async ({ page, server }) => {
    const api = server.api();
    await upload(server, '=scan.txt', 'Scan');
    const { createdAt } = await api.publish({ title: '=1+1', body: 'Say "hi",\n@once' });
    await openSignedIn(page, server);
    await page.goto(`${server.url}/#/settings/account`);
    await expect(page).toHaveTitle('(2) Pushtray');
    async function exported(format) {
      const [download] = await Promise.all([
        page.waitForEvent('download'),
        button(page, `Export ${format}`).click(),
      ]);
      return readFileSync(await download.path(), 'utf8');
    }
    const local = (time) => new Date(time).toLocaleString('sv', { timeZone: 'Asia/Kolkata' });

    const [, scan] = await api.list();
    await api.setState(scan.id, 'handled');
    const [{ at }] = (await api.get(`/api/notifications/${scan.id}/deliveries`)).json.handled;
    await expect(page).toHaveTitle('(1) Pushtray');
    expect(JSON.parse(await exported('JSON'))).toMatchObject([
      { title: '=1+1', createdAt },
      { state: 'handled', handledAt: at },
    ]);
    const csv = await exported('CSV');
    expect(csv).toContain(
      `"${local(createdAt)}","open","'@admin","admin","3","'=1+1","Say ""hi"",\n@once","","","",""`,
    );
    const seconds = Math.round((Date.parse(at) - Date.parse(scan.createdAt)) / 1000);
    expect(csv).toContain(`"${local(at)}","'=scan.txt","admin","${seconds}","false"\r\n`);
  });
});
