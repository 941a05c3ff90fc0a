// A check, from its making to its alarm.
import { expect, test } from '../testing/browser/fixtures.ts';
import { button, openAt, rows } from '../testing/browser/journeys.ts';
import { makeCheck } from '../testing/checks.ts';
import { makeTopic, setRole } from '../testing/household.ts';
import { run } from '../testing/machine.ts';

const stored = async (server) => (await server.api().get('/api/checks')).json.checks;
const inDialog = (page, name) => page.getByRole('dialog').getByRole('button', { name, exact: true });

test.use({ serviceWorkers: 'block', timezoneId: 'Europe/Berlin' });

test('a check is made with three answers, and its line for cron raises an alarm that leads back to it', async ({
  page,
  server,
}) => {
  await openAt(page, server, '#/');
  await page.getByRole('link', { name: 'Expected' }).click();
  await button(page, 'New check').click();
  await page.getByLabel('Name').fill('<b>Backup</b>');
  await page.getByLabel('How often it runs').selectOption('By a cron schedule');
  const meaning = page.getByRole('dialog').getByRole('status');
  await page.getByLabel('Cron schedule', { exact: true }).fill('0 0 30 2 *');
  await expect(meaning).toContainText('must name a day that exists');
  await page.getByLabel('Cron schedule', { exact: true }).fill('15 4 * * sun');
  await expect(meaning).toContainText('At 04:15, only on Sunday');
  await expect(meaning.getByRole('listitem')).toHaveText(Array(3).fill(/4:15/));
  await page.getByLabel('How long it may be late').selectOption('30 minutes');
  await inDialog(page, 'Make').dblclick();

  await expect(page.getByRole('heading', { name: '<b>Backup</b>' })).toBeVisible();
  expect(await stored(server)).toMatchObject([{ state: 'new', timeZone: 'Europe/Berlin', grace: 1800 }]);
  await run('sh', ['-c', `false ${await page.getByText(/^; curl/).innerText()}`]);
  await expect(page.getByText('Down', { exact: true })).toBeVisible();

  await page.evaluate(() => location.assign('#/'));
  await rows(page, '<b>Backup</b> has failed with status 1').getByRole('link').click();
  await page.getByRole('link', { name: 'Open the check' }).click();
  await expect(page.getByRole('img', { name: 'Recent runs: 1, of which failed: 1' })).toBeVisible();
});

test('a check is paused, edited, renewed and deleted, each once, and an edit outlasts being offline', async ({
  page,
  server,
}) => {
  const job = await makeCheck(server.api(), { grace: 90 });
  await openAt(page, server, `#/checks/${job.id}`);
  await button(page, 'Pause').dblclick({ delay: 60 });
  await expect(page.getByText('Paused', { exact: true })).toBeVisible();
  await button(page, 'Resume').click();

  await button(page, 'Edit').click();
  await page.getByLabel('Name').fill('Archive');
  await job.ping('/fail', 'No space left');
  await expect(page.getByText('No space left')).toBeAttached();
  await page.context().setOffline(true);
  await inDialog(page, 'Save').click();
  await expect(page.getByRole('dialog').getByRole('alert').first()).toBeVisible();
  await page.context().setOffline(false);
  await inDialog(page, 'Save').click();
  await expect(page.getByRole('heading', { name: 'Archive', level: 1 })).toBeVisible();
  expect(await job.read()).toMatchObject({ state: 'down', period: 3600, grace: 90 });

  await button(page, 'New address').click();
  await inDialog(page, 'Make').dblclick();
  await expect(page.getByRole('dialog')).toBeHidden();
  const { pingUrl } = await job.read();
  await expect(page.getByText(pingUrl)).toBeVisible();
  expect(pingUrl).not.toBe(job.pingUrl);

  await button(page, 'Delete Archive').click();
  await inDialog(page, 'Delete for everyone').dblclick();
  await expect(page.getByRole('heading', { name: 'Expected' })).toBeVisible();
  expect(await stored(server)).toEqual([]);
});

test('a reader sees how a check stands but not its address, and nothing stale once the server is away', async ({
  page,
  server,
}) => {
  const reader = await server.addUser('ada');
  await makeTopic(server.api(), 'ops');
  await setRole(server.api(), 'ops', 'ada', 'reader');
  await (await makeCheck(server.api(), { topic: 'ops' })).ping();
  await page.clock.install();
  await openAt(page, server, '#/waiting', reader);
  await page.getByRole('link', { name: /Backup.*On time.*Last seen: .*Due .*ops/ }).click();
  await expect(page.getByText('1 hour after each success')).toBeVisible();
  await expect(page.getByText(/api\/ping|Pause/)).toHaveCount(0);

  await server.stop();
  await page.clock.runFor(10_000);
  await expect(page.getByText('On time')).toBeHidden();
  await expect(page.getByRole('main').getByRole('alert')).toBeVisible();
});
