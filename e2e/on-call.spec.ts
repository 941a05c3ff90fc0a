import { readFileSync } from 'node:fs';
import { DAY } from '../src/protocol/time.ts';
import { expect, test } from '../testing/browser/fixtures.ts';
import { button, openAt, openSignedIn, openSubscribed, openWith, rows } from '../testing/browser/journeys.ts';
import { makeTopic, setPolicy, setRole } from '../testing/household.ts';
import { read } from '../testing/on-call.ts';

/** The admin owns the topic ops, and bea and cal write there. */
async function makeTeam(server) {
  const [bea, cal] = [await server.addUser('bea'), await server.addUser('cal')];
  await makeTopic(server.api(), 'ops');
  for (const name of ['bea', 'cal']) await setRole(server.api(), 'ops', name, 'writer');
  const report = (title, fields = {}) =>
    server.api().publish({ title, topic: 'ops', key: 'db', priority: 5, ...fields });
  return { bea, cal, report };
}

const save = (page) => button(page.getByRole('dialog'), 'Save').click();

test('three colleagues share a rota, take an alarm over, silence their topic and look back', async ({
  page,
  browser,
  device,
  server,
}) => {
  const { bea, cal, report } = await makeTeam(server);
  const calPage = await browser.newPage();
  await openSignedIn(calPage, server, cal);
  await (await openSubscribed(device, server, bea)).close();

  await test.step('the owner makes the rota, and bea is told of the duty', async () => {
    await openAt(page, server, '#/settings/topics');
    await button(page, 'Handling in ops').click();
    await page.getByLabel('Take turns').check();
    await button(page, 'Save').click();
    await expect(page.getByRole('alert')).toContainText('nobody in it');
    for (const name of ['bea', 'cal', 'admin'])
      await page.getByRole('group', { name: 'Rota' }).getByLabel(name).check();
    await button(page, 'Add a step').click();
    await page.getByLabel('The next in the rota').check();
    await button(page, 'Save').click();
    await expect(page.getByText('On duty: bea.')).toBeVisible();
    await device.tray.find('You are on duty in ops');
  });

  await test.step('bea takes the alarm from its alert, and cal takes over', async () => {
    await report('Database down');
    await device.tray.click('Database down', "I'm on it");
    await expect(rows(calPage)).toContainText('bea is on it');
    await rows(calPage).getByRole('link').click();
    await button(calPage, 'Take over').click();
    await button(calPage, 'Extend, or add a note').click();
    await calPage.getByLabel('Note for the others').fill('<b>Failing</b> over');
    await report('Database still down');
    await expect(rows(calPage)).toContainText('still down');
    await save(calPage);
    await page.goto(`${server.url}/#/`);
    await expect(rows(page)).toContainText('cal is on it · <b>Failing</b> over');
    await expect(calPage.getByText(/^Firing since/)).toBeVisible();
    await button(calPage.getByRole('region', { name: 'Notification' }), 'Mark handled').click();
    await expect(rows(page)).toHaveCount(0);
    await report('Database still down');
    await expect(rows(page)).toContainText(/Last handled by cal.*Will not escalate/);
  });

  await test.step('the recovery is found under Urgent by the first title, and tells the whole story', async () => {
    await report('All well', { resolved: true, priority: 3 });
    await page.goto(`${server.url}/#/all?priority=5&q=${encodeURIComponent('"database down"')}`);
    await rows(page, 'All well').getByRole('link').click();
    await page.getByText('History', { exact: true }).click();
    await expect(page.locator('.trail').getByRole('listitem')).toContainText([
      ...[
        /^Database down.*Urgent/,
        /^Pushed to bea/,
        /^Taken by bea/,
        /^Taken by cal/,
        /^Database still down/,
      ],
      ...[/^Taken by cal.*Failing/, /^Handled by cal/, /^Database still down/, /^Resolved · All well/],
    ]);
  });

  await test.step('cal silences the topic, and what is open rings when the owner ends that', async () => {
    await calPage.goto(`${server.url}/#/on-call?topic=ops`);
    await expect(calPage.getByRole('link', { name: 'Settings' })).toHaveAttribute('aria-current', 'page');
    await button(calPage, 'Silence').click();
    await save(calPage);
    await page.goto(`${server.url}/#/`);
    await expect(page.getByText(/^cal has silenced ops until/)).toBeVisible();
    const { id } = await report('Web down', { key: 'web' });
    expect((await server.api().get(`/api/notifications/${id}/deliveries`)).json.deliveries).toEqual([]);
    await button(page, 'Details').click();
    await button(page, 'End the silence').click();
    await device.tray.find('Web down');
    await expect(button(calPage, 'Silence')).toBeVisible();
  });

  await test.step('cal covers, and then goes away', async () => {
    const present = calPage.getByRole('list', { name: 'Turns' }).getByRole('listitem').first();
    await button(calPage, 'Cover').click();
    await save(calPage);
    await expect(present).toContainText(/^cal.*Covering/);
    await button(calPage, 'I am away').click();
    await save(calPage);
    await expect(present).toContainText(/^bea.*On duty/);
    await expect(button(calPage, 'I am back')).toBeVisible();
  });

  await test.step('the review leads from a noisy title to a rule, and the export says who handled it', async () => {
    await expect(page.locator('.figures')).toContainText(/^Alarms2/);
    await page.getByRole('link', { name: 'Make a rule: Database down' }).click();
    await expect(page.getByLabel('If the title is')).toHaveValue('Database down');
    await page.goto(`${server.url}/#/settings/account`);
    const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Export CSV').click()]);
    expect(readFileSync(await download.path(), 'utf8')).toMatch(
      /,handledBy,openSeconds,escalated\r\n.*"All well".*"cal","\d+","false"\r\n/s,
    );
  });
  await calPage.close();
});

test('"I\'m on it" works offline and when pressed twice, and reaches the report that has come meanwhile', async ({
  page,
  context,
  server,
}) => {
  const { report } = await makeTeam(server);
  await setPolicy(server.api(), 'ops', { shared: true });
  await report('Database down');
  await server.api().publish({ title: 'Only mine' });
  await openSignedIn(page, server);
  await expect(rows(page)).toHaveCount(2);
  await expect(button(page, "I'm on it")).toHaveCount(1);

  await context.setOffline(true);
  await button(page, "I'm on it").dblclick();
  await expect(rows(page, 'Database down')).toContainText('You are on it');
  await expect(page.getByRole('article')).toBeHidden();
  const { id } = await report('Database still down');
  await context.setOffline(false);
  await expect(rows(page, 'still down')).toContainText('You are on it');

  await rows(page, 'still down').getByRole('link').click();
  await button(page, 'Give back').dblclick();
  await expect.poll(async () => (await read(server.api(), id)).takenBy).toBeUndefined();
  await expect(button(rows(page), "I'm on it")).toBeVisible();
});

test('a person alone is offered nothing of a team, and can filter by date', async ({ page, server }) => {
  await openWith(
    page,
    server,
    ['Copy', 'Copy'].map((title) => ({ title, topic: 'home' })),
  );
  const day = (offset) => new Date(Date.now() + offset * DAY).toLocaleDateString('sv');
  await expect(rows(page)).toHaveCount(1);
  await expect(button(page, "I'm on it")).toBeHidden();
  await button(page, 'Filters').click();
  await page.getByLabel('From', { exact: true }).fill(day(-1));
  await expect(rows(page)).toHaveCount(2);
  await page.getByLabel('Until', { exact: true }).fill(day(-1));
  await expect(page.getByRole('status').getByText('0 results')).toBeVisible();

  await page.goto(`${server.url}/#/settings/topics`);
  await button(page, 'Handling in home').click();
  await expect(page.getByLabel('closes its')).toBeVisible();
  await expect(page.getByLabel('Take turns').or(page.getByText('On call'))).toBeHidden();
});
