import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, test } from '../testing/browser/fixtures.ts';
import { button, openSignedIn } from '../testing/browser/journeys.ts';
import { freePort, outputOf } from '../testing/machine.ts';
import { need } from '../testing/need.ts';
import { curl } from '../testing/programs/curl.ts';
import { startNginx } from '../testing/programs/nginx.ts';

test('each address that is offered with a new token works when pasted', async ({ page, server }) => {
  server.env.PUSHTRAY_MAIL_PORT = String(await freePort());
  await server.restart();
  await openSignedIn(page, server);
  await page.goto(`${server.url}/#/settings/tokens`);
  await button(page, 'New token').click();
  await page.getByLabel('Name').fill('House');
  await page.getByLabel('It may').selectOption('read');
  await button(page, 'Create').click();
  await expect(page.getByText('Can read')).toBeVisible();
  async function offered(use, shape) {
    await page.getByLabel('Use it with').selectOption(use);
    return page.locator('code').filter({ hasText: shape }).textContent();
  }

  const webhooks = {
    slack: 'A sender for Slack',
    discord: 'A sender for Discord',
    github: 'GitHub or Gitea',
    kuma: 'Uptime Kuma',
    json: 'Any other webhook',
  };
  for (const [kind, use] of Object.entries(webhooks))
    await curl(['--json', JSON.stringify({ content: kind }), await offered(use, `/${kind}/`)]);
  const address = await offered('A device that sends mail', '@');
  const [, host, port] = /server (\S+), port (\d+)/.exec(await page.getByText('mail server').textContent());
  await outputOf(need('msmtp'), [`--host=${host}`, `--port=${port}`, '--from=nas@home', address], {
    input: '\nmail',
  });

  const line = `${await offered('A script that listens', '-sN')} -H 'Poll: 1'`;
  const heard = (await outputOf('sh', ['-c', line], { env: { PATH: process.env.PATH } })).trim().split('\n');
  expect(heard.map((json) => JSON.parse(json).message)).toEqual([...Object.keys(webhooks), 'mail']);
});

test('an admin makes a token that reads only the metrics', async ({ page, server }) => {
  await openSignedIn(page, server);
  await page.goto(`${server.url}/#/settings/tokens`);
  await button(page, 'New token').click();
  await page.getByLabel('Name').fill('Prometheus');
  await page.getByLabel('It may').selectOption('metrics');
  await button(page, 'Create').click();
  await expect(page.getByText('Metrics only')).toBeVisible();
  const scraper = server.api(await page.locator('code').textContent());
  expect((await scraper.get('/api/metrics')).status).toBe(200);
  expect((await scraper.call('POST', '/ops', 'Hello')).status).toBe(403);
});

test('another site publishes and listens with a token, through nginx, and gets nothing from the cookie', async ({
  page,
  server,
}) => {
  const nginx = await startNginx({ upstreams: [server.port] });
  const token = (await server.cli(['token', 'create', 'admin', '--read'])).stdout.trim();
  await openSignedIn(page, server);
  // Another port is another origin, but one to which the browser does send the cookie.
  const site = createServer((_, response) => response.end('Another site')).listen(0, '127.0.0.1');
  await once(site, 'listening');
  await page.goto(`http://127.0.0.1:${site.address().port}/`);
  const tryFetch = (path, init) =>
    page.evaluate(
      ([url, init]) =>
        fetch(url, init).then(
          ({ status }) => status,
          () => 'blocked',
        ),
      [nginx.url + path, init],
    );
  const publishing = (body, secret = token) => ({
    ...{ method: 'PUT', body },
    headers: { authorization: `Bearer ${secret}`, title: 'From afar' },
  });

  await page.evaluate(
    async ([url, auth]) => {
      const sources = [
        new EventSource(`${url}ops/sse?auth=${auth}`),
        new WebSocket(`${url.replace('http', 'ws')}ops/ws?auth=${auth}`),
      ];
      window.heard = sources.map((source) => {
        const texts = [];
        source.onmessage = ({ data }) => texts.push(...[JSON.parse(data).message ?? []].flat());
        return texts;
      });
      await Promise.all(
        sources.map((source) => new Promise((onopen, onerror) => Object.assign(source, { onopen, onerror }))),
      );
    },
    [nginx.url, Buffer.from(`Bearer ${token}`).toString('base64url')],
  );
  expect(await tryFetch('ops', publishing('One'))).toBe(200);
  expect(await tryFetch('ops', publishing('No', 'wrong'))).toBe(401);
  await expect.poll(() => page.evaluate('heard')).toEqual([['One'], ['One']]);

  const { file } = await server.api().publish({ body: 'x'.repeat(70_000) });
  const byPassword = { authorization: `Basic ${btoa(`admin:${server.admin.password}`)}` };
  for (const [path, init] of [
    ['api/notifications', { credentials: 'include', headers: { 'x-pushtray-page': '1' } }],
    ['api/notifications', { headers: byPassword }],
    [file.url, { credentials: 'include' }],
  ]) {
    expect(await tryFetch(path, init), path).toBe('blocked');
  }
  site.close();
  await nginx.close();
});
