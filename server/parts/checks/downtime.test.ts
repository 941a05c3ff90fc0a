import { describe, expect, it, onTestFinished } from 'vitest';
import { makeCheck, passTime } from '../../../testing/checks.ts';
import { install } from '../../../testing/installation.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { startServer } from '../../../testing/server.ts';
import { DAY, HOUR, MINUTE } from '../../base/time.ts';
import { fireDue } from '../../inbox/schedule.ts';
import { deadlines } from './alarms.ts';
import { watchForDowntime } from './downtime.ts';

/** Another server on the same database, once its first round has noted that it is running. */
async function startBeside(site, startTime) {
  const next = await install(site.place, {}, startTime);
  const alive = next.context.db.sql.selectFrom('meta').select('value').where('name', '=', 'alive');
  await expect
    .poll(async () => Number((await alive.executeTakeFirst())?.value))
    .toBeGreaterThanOrEqual(startTime);
  return next;
}

async function restart(site, downMs) {
  await site.stop();
  return startBeside(site, site.context.now() + downMs);
}

describe.each(DIALECTS)('on %s', (dialect) => {
  it('what fell due during downtime gets a fresh grace, and the admins are told without sound', async () => {
    let site = await install(dialect);
    const [root, ada] = [await site.user('root', true), await site.user('ada')];
    const prompt = await makeCheck(ada, { name: 'Prompt' });
    await makeCheck(ada, { name: 'Silent' });
    await makeCheck(ada, { name: 'Daily', period: '1d' });

    site = await restart(site, 3 * HOUR);
    await passTime(site, 9 * MINUTE);
    expect(await ada.at(site.url).list()).toEqual([]);
    expect(await root.at(site.url).list()).toMatchObject([
      { title: 'Pushtray was down', priority: 2, body: expect.stringMatching(/^From .* UTC to .* UTC\./) },
    ]);
    await site.anonymous.get(new URL(prompt.pingUrl).pathname);

    await passTime(site, 2 * MINUTE);
    expect(await ada.at(site.url).list()).toMatchObject([
      { title: 'Silent is late', body: expect.stringContaining('Pushtray was down meanwhile') },
    ]);
  });

  it('of two servers one raises an alarm, and the start of one is no downtime', async () => {
    const first = await install(dialect);
    const root = await first.user('root', true);
    for (let number = 0; number < 30; number++) await makeCheck(root, { name: `Job ${number}` });
    const second = await startBeside(first, Date.now());
    await Promise.all([first, second].map((site) => passTime(site, 2 * HOUR)));
    const { rows } = await first.context.db.run('select key from notifications');
    expect([rows.length, new Set(rows.map(({ key }) => key)).size]).toEqual([30, 30]);
  });
});

it('a short restart is not worth telling', async () => {
  const site = await install();
  const root = await site.user('root', true);
  expect(await root.at((await restart(site, 4 * MINUTE)).url).list()).toEqual([]);
});

it('a deadline is put off three times, and no more', async () => {
  let site = await install();
  const ada = await site.user('ada');
  await makeCheck(ada);
  const titles = [];
  for (let count = 0; count < 4; count++) {
    site = await restart(site, 2 * HOUR);
    await passTime(site, 0);
    titles.push(await ada.at(site.url).titles());
  }
  expect(titles).toEqual([[], [], [], ['Backup is late']]);
});

it.each([
  ['has slept', (ms) => ({ uptimeMs: DAY + ms, wallMs: ms }), 'Pushtray was down'],
  ['learns the time after booting', (ms) => ({ uptimeMs: MINUTE, wallMs: ms }), 'Pushtray was down'],
  ['has its clock set ahead', (ms) => ({ uptimeMs: DAY, wallMs: ms }), 'Backup is late'],
])('a day passes at once on a machine that %s', async (_, clocksAfter, title) => {
  const { context, user } = await install();
  const root = await user('root', true);
  await makeCheck(root);
  let passedMs = 0;
  const timers = [watchForDowntime(() => clocksAfter(passedMs)), deadlines];
  const machine = { ...context, now: () => Date.now() + passedMs };
  await fireDue(machine, timers);
  passedMs = DAY;
  await fireDue(machine, timers);
  expect(await root.titles()).toEqual([title]);
});

it('a start with a clock that is an hour behind forgets no success', async () => {
  const site = await install();
  const ada = await site.user('ada');
  const job = await makeCheck(ada);
  await job.ping();
  const { dueAt } = await job.read();
  await site.context.db.write((tx) => tx.run("delete from meta where name = 'alive'"));
  const { url } = await restart(site, -HOUR);
  expect((await ada.at(url).get(`/api/checks/${job.id}`)).json.dueAt).toBe(dueAt);
});

it('after the clock was set back, a check counts from now', async () => {
  const site = await install('sqlite', {}, Date.now() + 365 * DAY);
  const ada = await site.user('ada');
  const job = await makeCheck(ada);
  await job.ping();
  await site.skipAhead(-365 * DAY);
  await expect.poll(async () => Date.parse((await job.read()).dueAt) - Date.now()).toBeLessThan(2 * HOUR);
  await passTime(site, 2 * HOUR);
  expect(await ada.titles()).toEqual(['Backup is late']);
});

it('an alarm is raised once, whenever the server is killed', { tags: ['slow'] }, async () => {
  const server = await startServer();
  onTestFinished(() => server.close());
  const admin = server.api();
  const names = Array.from({ length: 200 }, (_, number) => `Job ${number}`);
  await Promise.all(
    names.map((name, number) => makeCheck(admin, { name, period: 2 + (number % 4), grace: 1 })),
  );
  const raised = async () => (await admin.list('limit=500')).map(({ id }) => id);
  const seen = new Set();
  for (const count of [1, 60, 120, 200]) {
    await expect.poll(async () => (await raised()).length).toBeGreaterThanOrEqual(count);
    for (const id of await raised()) seen.add(id);
    await server.kill();
    await server.start();
  }
  // A second alarm would have replaced the first, under another id.
  expect((await raised()).sort()).toEqual([...seen].sort());
});
