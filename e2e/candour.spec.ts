// The page hides nothing that waits, and claims nothing that it does not know.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect, test } from '../testing/browser/fixtures.ts';
import {
  button,
  numbered,
  openAt,
  openWith,
  PHONE,
  pauseClock,
  rows,
  scrollList,
} from '../testing/browser/journeys.ts';
import { makeTopic, removeMember, setPolicy, setRole } from '../testing/household.ts';
import { listenOnLoopback } from '../testing/machine.ts';

test.use({ serverEnv: { PUSHTRAY_RATE_LIMIT: '0' } });

test('when a flood that she has scrolled into is cleared elsewhere, what is left is on the screen', async ({
  page,
  server,
}) => {
  const api = await openWith(page, server, [...numbered(400), { title: 'Fire', priority: 5 }]);
  await expect(async () => {
    await scrollList(page, 1e6);
    await expect(rows(page, 'Alert 200.')).toBeAttached({ timeout: 100 });
  }).toPass({ intervals: [50] });
  await rows(page, 'Alert 200.').hover();

  const flood = await api.list('q=alert&limit=400');
  const changes = flood.map(({ id }) => ({ id, state: 'handled', at: Date.now(), basedOn: 0 }));
  await api.call('POST', '/api/sync', { now: Date.now(), changes });
  await expect(rows(page, 'Fire')).toBeInViewport();
});

test('ticking the last row on the screen brings down those that came above it', async ({ page, server }) => {
  const api = await openWith(page, server, ['Old']);
  await page.clock.install();
  await button(page, 'Mark handled').hover();
  await page.mouse.down();
  for (const title of numbered(3)) await api.publish({ title });
  await expect(button(page, '3 new')).toBeVisible();
  // No toast may end meanwhile, since that would lay the list out anew.
  await pauseClock(page);
  await page.mouse.up();
  await button(rows(page, 'Old'), 'Mark handled').dispatchEvent('click');
  await expect(rows(page)).toHaveCount(3);
  await expect(rows(page, 'Alert 2.')).toBeInViewport({ ratio: 0.9 });
});

test.describe('with no worker, whose requests a route would miss', () => {
  test.use({ serviceWorkers: 'block' });

  test('an export waits for the first sync, and says so if it may be incomplete', async ({
    page,
    server,
  }) => {
    await server.api().publishMany(600, { title: 'Old' });
    let release = () => {};
    const released = new Promise((resolve) => {
      release = resolve;
    });
    let isCut = true;
    await page.route('**/api/sync', async (route) => {
      if (!route.request().postDataJSON().cursor) return route.continue();
      return isCut ? route.abort() : released.then(() => route.continue());
    });
    await openAt(page, server, '#/settings/account');
    await expect(page).toHaveTitle('(250) Pushtray');
    const exported = async () =>
      JSON.parse(readFileSync(await (await page.waitForEvent('download')).path(), 'utf8'));

    const [part] = await Promise.all([exported(), button(page, 'Export JSON').click()]);
    expect(part).toHaveLength(250);
    await expect(page.getByRole('alert')).toHaveText(/^The file holds only what this device has/);

    isCut = false;
    const whole = exported();
    await button(page, 'Export JSON').click();
    await expect(button(page, 'Export JSON')).toBeDisabled();
    release();
    expect(await whole).toHaveLength(600);
    await expect(page.getByRole('alert')).toBeHidden();
  });
});

test.describe('on a phone', () => {
  test.use(PHONE);

  test('an opened notification says that the server is down', async ({ page, server }) => {
    await openWith(page, server, ['Uno']);
    await rows(page).getByRole('link').tap();
    await page.getByRole('article').waitFor();
    await server.stop();
    await expect(page.getByText('The server does not answer.')).toBeInViewport();
  });
});

test('a frozen server takes "All clear" down within 20 seconds', async ({ page, server }) => {
  let syncedAt = 0;
  page.on('request', (request) => {
    if (request.url().endsWith('/api/sync')) syncedAt = performance.now();
  });
  await page.clock.install();
  await openWith(page, server, ['Uno']);
  await button(page, 'Mark handled').click();
  await expect.poll(() => server.api().titles('state=handled')).toEqual(['Uno']);
  // A sync would notice the freeze too, and this is about the page that only listens.
  await expect.poll(() => performance.now() - syncedAt).toBeGreaterThan(1000);
  await expect(page.getByText('All clear')).toBeVisible();

  process.kill(server.pid, 'SIGSTOP');
  await pauseClock(page);
  for (let step = 0; step < 40; step++) await page.clock.runFor(500);
  // The second is for a slow machine, on which a sync was still under way.
  await expect(page.getByText(/^(Checking with the server…|Nothing here so far)$/)).toBeVisible();
  await expect(page.getByText('All clear')).toBeHidden();
  await page.clock.resume();
  process.kill(server.pid, 'SIGCONT');
  await expect(page.getByText('All clear')).toBeVisible();
});

test('a button clears its notification only on an answer that says it worked', async ({ page, server }) => {
  const calls = [];
  const hook = await listenOnLoopback(
    createServer(({ url }, response) => {
      calls.push(url);
      const headers = url === '/closed' ? {} : { 'access-control-allow-origin': '*' };
      response.writeHead(url === '/working' ? 200 : 500, headers).end();
    }),
  );
  const actions = ['closed', 'failing', 'working'].map((label) => {
    return { type: 'http', label, url: `http://127.0.0.1:${hook.port}/${label}`, clear: true };
  });
  const api = await openWith(page, server, [{ title: 'Door', actions }]);
  await rows(page).getByRole('link').click();

  await button(page, 'closed').click();
  await expect(page.getByText(/^Sent to .*, but no answer could be read/)).toBeVisible();
  await button(page, 'failing').click();
  await expect(page.getByRole('alert')).toHaveText(/answered with status 500/);
  await expect(page).toHaveTitle('(1) Pushtray');
  await button(page, 'working').click();
  await expect.poll(() => api.titles('state=handled')).toEqual(['Door']);
  expect(calls).toEqual(['/closed', '/failing', '/working']);
  await hook.close();
});

test('search finds what a row shows: a phrase across Markdown, and "Personal"', async ({ page, server }) => {
  const report = {
    title: 'Report',
    topic: 'ops',
    body: 'Intro\n\nThe **root** disk is full',
    markdown: true,
  };
  await openWith(page, server, [report, 'Mine']);
  await page.getByRole('searchbox').fill('"the root disk"');
  await expect(rows(page).locator('mark')).toHaveText(['The root disk']);
  await page.getByRole('searchbox').fill('personal');
  await expect(rows(page)).toHaveText([/Mine/]);
  await expect(rows(page).locator('mark')).toHaveText(['Personal']);
});

test('saving Handling keeps a member who is away in her step', async ({ page, server }) => {
  const [api, bea] = [server.api(), server.api(await server.addUser('bea'))];
  await makeTopic(api, 'home');
  await setRole(api, 'home', 'bea', 'writer');
  await setPolicy(api, 'home', { steps: [{ after: 60, users: ['bea'] }] });
  await removeMember(bea, 'home', 'bea');
  await openAt(page, server, '#/settings/topics');
  await button(page, 'Handling in home').click();
  await expect(page.getByLabel('bea (away)')).toBeChecked();
  await expect(page.getByLabel('admin')).not.toBeChecked();
  await expect(page.getByText('Until they are back')).toBeVisible();
  await button(page, 'Save').click();
  await expect(page.getByRole('dialog')).toBeHidden();

  await setRole(bea, 'home', 'bea', 'writer');
  expect((await api.get('/api/topics/home/policy')).json.steps).toEqual([{ after: 60, users: ['bea'] }]);
});
