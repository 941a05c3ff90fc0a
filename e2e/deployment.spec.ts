import { expect, test } from '../testing/browser/fixtures.ts';
import { rows, signIn, turnOnNotifications } from '../testing/browser/journeys.ts';
import { freePort } from '../testing/machine.ts';
import { curl } from '../testing/programs/curl.ts';
import { startNginx } from '../testing/programs/nginx.ts';

test('everything works under a sub-path behind nginx', async ({ chromium, server }) => {
  const port = await freePort();
  Object.assign(server.env, {
    PUSHTRAY_URL: `http://127.0.0.1:${port}/alerts`,
    PUSHTRAY_TRUST_PROXY: 'loopback',
  });
  await server.restart();
  const nginx = await startNginx({ upstreams: [server.port], path: '/alerts/', port });
  const { name, password } = server.admin;
  const send = async (text) =>
    (
      await curl([
        '--digest',
        '-u',
        `${name}:${password}`,
        '-F',
        `title=${text}`,
        `${nginx.url}api/notifications`,
      ])
    ).json();

  const page = await chromium.open(nginx.url.slice(0, -1));
  await signIn(page, server.admin);
  await expect(page.getByText('Your tray is ready')).toBeVisible();
  await send('By a live event');
  await expect(rows(page, 'By a live event')).toBeVisible();
  expect(await page.evaluate(async () => (await navigator.serviceWorker.ready).scope)).toBe(nginx.url);
  await expect.poll(() => chromium.installabilityErrors(page)).toEqual([]);
  expect(await chromium.context.cookies()).toMatchObject([{ path: '/alerts/' }]);

  await turnOnNotifications(page);
  await page.close();
  const { id } = await send('By push');
  await chromium.tray.click('By push');
  await expect.poll(() => chromium.pages.map((tab) => tab.url())).toEqual([`${nginx.url}#/n/${id}`]);
  await nginx.close();
});
