import { join } from 'node:path';
import { Api } from '../testing/api.ts';
import { expect, test } from '../testing/browser/fixtures.ts';
import { button, rows, signIn } from '../testing/browser/journeys.ts';
import { startNtfy } from '../testing/programs/ntfy.ts';

test('a user of ntfy signs in with the old password, finds the history handled, and hears from the old sender', async ({
  page,
  server,
}) => {
  const [ntfy, account] = [await startNtfy(), { name: 'phil', password: 'from ntfy' }];
  await ntfy.admin(['user', 'add', '--role=admin', account.name], account.password);
  await ntfy.admin(['user', 'add', 'cron'], 'unused');
  await ntfy.admin(['access', 'cron', 'backups', 'write-only']);
  const [token] = /tk_\w+/.exec(await ntfy.admin(['token', 'add', 'cron']));
  await Api.as(ntfy.url, token).call('POST', '/backups', 'Before the move');
  await ntfy.daemon.stop();
  const files = ['--users', join(ntfy.folder, 'user.db'), '--cache', join(ntfy.folder, 'cache.db')];
  expect(await server.cli(['import', 'ntfy', ...files])).toMatchObject({ code: 0 });

  await page.goto(server.url);
  await signIn(page, account);
  await server.api(token).call('POST', '/backups', 'After the move');
  await expect(rows(page)).toHaveText([/After the move/]);
  await page.getByRole('link', { name: 'All' }).click();
  await expect(rows(page)).toHaveText([/After the move/, /Before the move/]);
  expect((await server.request(account, 'GET', '/api/me')).status).toBe(200);

  await page.goto(`${server.url}/#/settings/topics`);
  await button(page, 'Members of backups').click();
  const role = page.getByLabel('Role of cron');
  await expect(role.locator('option:checked')).toHaveText('Only sends');
  await role.selectOption('writer');
  await expect(role.locator('option')).toHaveCount(3);
});
