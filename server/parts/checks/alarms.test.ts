import { describe, expect, it } from 'vitest';
import { makeCheck, passTime } from '../../../testing/checks.ts';
import { inboxOf, installHousehold, removeMember, setPolicy, trailOf } from '../../../testing/household.ts';
import { install, pushedTitles } from '../../../testing/installation.ts';
import { installMailing } from '../../../testing/mailing.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { DAY, HOUR, MINUTE } from '../../base/time.ts';

async function setUp(settings = {}, dialect = 'sqlite') {
  const site = await installHousehold(dialect);
  const job = await makeCheck(site.bob, { topic: 'home', ...settings });
  return { ...site, job, pass: (ms) => passTime(site, ms) };
}

describe.each(DIALECTS)('on %s', (dialect) => {
  it('a job that never runs raises one alarm, which its first success resolves', async () => {
    const { ada, job, pass, device } = await setUp({}, dialect);
    const phone = await device(ada);
    expect(job).toMatchObject({ state: 'new', priority: 4, runs: [] });
    await pass(69 * MINUTE);
    expect([(await job.read()).state, await ada.list()]).toEqual(['late', []]);

    await pass(2 * MINUTE);
    await pass(MINUTE);
    expect(await ada.list()).toMatchObject([
      {
        ...{ title: 'Backup is late', topic: 'home', sender: 'check: Backup', priority: 4, state: 'open' },
        body: expect.stringMatching(/^Last seen: never\nDue .* UTC$/),
      },
    ]);
    expect((await job.read()).state).toBe('down');
    await expect.poll(() => pushedTitles(phone)).toEqual([expect.stringContaining('Backup is late')]);

    await Promise.all([job.ping(), job.ping()]);
    expect([(await job.read()).state, await inboxOf(ada)]).toEqual(['up', ['Backup has succeeded: handled']]);
  });

  it('an alarm repeats, escalates and is mailed', async () => {
    const site = await installMailing(dialect);
    const { ada, bob, device, expectMails } = site;
    await setPolicy(ada, 'home', { minPriority: 4, steps: [{ after: 1800, users: ['bob'] }] });
    await bob.call('PATCH', '/api/topics/home', { muted: true });
    const [adas, bobs] = [await device(ada), await device(bob)];
    await (await makeCheck(ada, { topic: 'home' })).ping('/2', 'No space left');
    await expect.poll(() => adas.payloads.length).toBe(1);

    await passTime(site, 31 * MINUTE);
    await expectMails(expect.stringContaining('Backup has failed with status 2'));
    await expect.poll(() => bobs.payloads.length).toBe(1);
    const [{ id }] = await ada.list();
    expect((await trailOf(ada, id)).escalations).toMatchObject([{ users: ['bob'] }]);
    await passTime(site, 30 * MINUTE);
    await expect.poll(() => adas.payloads.length).toBe(2);
  });

  it('outlives the account that made it, and goes with its topic', async () => {
    const { root, ada, job, pass } = await setUp({}, dialect);
    await root.call('DELETE', '/api/users/bob');
    await pass(2 * HOUR);
    expect(await ada.titles()).toEqual(['Backup is late']);
    expect((await job.ping()).status).toBe(200);
    await ada.call('DELETE', '/api/topics/home');
    expect((await job.ping()).status).toBe(404);
  });
});

it('a job that is on time makes no notification, and its history is bounded', async () => {
  const { ada, job, pass } = await setUp();
  for (let run = 0; run < 33; run++) {
    await job.ping('/start');
    await pass(5 * MINUTE);
    await job.ping();
    await pass(HOUR);
  }
  const { runs } = await job.read();
  expect(await ada.list()).toEqual([]);
  expect(runs.map(({ ok, seconds }) => [ok, Math.floor(seconds / 60)])).toEqual(Array(30).fill([true, 5]));
});

it('a run that does not end within the grace raises an alarm with its log, however often it starts anew', async () => {
  const { ada, job, pass } = await setUp({ timeZone: 'Asia/Tokyo' });
  await job.ping('/start', 'Earlier');
  await pass(6 * MINUTE);
  await job.ping('/start', 'Mounting');
  await job.ping('/log', 'Copying');
  expect((await job.read()).state).toBe('running');
  await pass(5 * MINUTE);
  expect(await ada.list()).toMatchObject([
    {
      title: 'Backup has not finished',
      body: expect.stringMatching(/^Last seen: .* GMT\+9\n\nMounting\nCopying$/),
    },
  ]);
});

it('of two overlapping runs, the end of the first does not stand for the second', async () => {
  const { ada, job, pass } = await setUp();
  await job.ping('/start?rid=a');
  await job.ping('/start?rid=b');
  await job.ping('?rid=a');
  await pass(11 * MINUTE);
  expect(await ada.titles()).toEqual(['Backup has not finished']);
});

it('a job that keeps failing is news again once its alarm is handled, or after twelve hours', async () => {
  const { ada, bob, job, pass } = await setUp({ period: '7d', repeat: null });
  const fail = async () => (await job.ping('/fail').then(() => ada.list()))[0];
  const first = await fail();
  expect([first.repeat, (await fail()).id]).toEqual([undefined, first.id]);
  for (const member of [ada, bob]) await member.setState(first.id, 'handled');
  const second = await fail();
  await pass(13 * HOUR);
  const third = await fail();
  expect(new Set([first.id, second.id, third.id]).size).toBe(3);
  expect(await inboxOf(ada)).toEqual(['Backup has failed: open']);
});

it('a job that stays away comes back at its next deadline, though its alarm was handled', async () => {
  const { ada, pass } = await setUp({ period: '1d' });
  await pass(DAY + HOUR);
  await ada.setState((await ada.list())[0].id, 'handled');
  await pass(DAY);
  expect(await inboxOf(ada)).toEqual(['Backup is late: handled']);
  await pass(HOUR);
  expect(await inboxOf(ada)).toEqual(['Backup is late: open']);
});

it('a paused check raises nothing, stays paused when pinged, and counts from its resuming', async () => {
  const { ada, job, pass } = await setUp();
  await job.change({ paused: true });
  for (const suffix of ['', '/fail', '/start']) await job.ping(suffix);
  await pass(3 * DAY);
  expect(await job.read()).toMatchObject({ state: 'paused', runs: [{ ok: true }, { ok: false }] });
  await job.change({ paused: false });
  await pass(69 * MINUTE);
  expect(await ada.list()).toEqual([]);
  await pass(2 * MINUTE);
  expect(await ada.titles()).toEqual(['Backup is late']);
});

it('a new name or grace is no sign of life, and a new schedule does not bring a check up', async () => {
  const { ada, job, pass } = await setUp();
  await job.ping();
  await pass(HOUR);
  await job.change({ name: 'Archive', grace: '5m', period: '1h', timeZone: 'UTC', paused: false });
  await pass(6 * MINUTE);
  expect(await ada.titles()).toEqual(['Archive is late']);
  await job.change({ period: '1d' });
  expect((await job.read()).state).toBe('down');
});

it('a job that is moved is not late for a time that passed before the move', async () => {
  const site = await install('sqlite', {}, Date.parse('2031-01-06T03:31Z'));
  const ada = await site.user('ada');
  const job = await makeCheck(ada, { schedule: '30 3 * * *', timeZone: 'UTC' });
  await job.ping();
  await passTime(site, 10 * HOUR);
  expect((await job.change({ schedule: '0 5 * * *' })).json.dueAt).toBe('2031-01-07T05:00:00.000Z');
  await passTime(site, HOUR);
  expect(await ada.list()).toEqual([]);
});

it('an early run counts for its time, but a slow one not for the next as well', async () => {
  const site = await install('sqlite', {}, Date.parse('2031-01-06T09:59Z'));
  const job = await makeCheck(await site.user('ada'), { schedule: '*/5 * * * *', timeZone: 'UTC' });
  const dueAfterRun = async (ms) => {
    await passTime(site, ms);
    await job.ping();
    return (await job.read()).dueAt.slice(11, 16);
  };
  expect([await dueAfterRun(0), await dueAfterRun(10 * MINUTE)]).toEqual(['10:05', '10:10']);
});

it("an alarm speaks an owner's language", async () => {
  const { ada, bob, job } = await setUp();
  await ada.call('PUT', '/api/me/locale', { locale: 'de' });
  await job.ping('/fail');
  expect(await bob.titles()).toEqual(['Backup ist fehlgeschlagen']);
});

it('an alarm in a topic that nobody follows goes to an admin', async () => {
  const { root, ada, job, context } = await setUp();
  await removeMember(ada, 'home', 'bob');
  await context.db.write((tx) => tx.run("update users set suspended = 1 where name in ('ada', 'admin')"));
  await job.ping('/fail');
  expect(await inboxOf(root)).toContain('Backup has failed: open');
});
