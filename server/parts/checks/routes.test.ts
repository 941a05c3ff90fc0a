import { describe, expect, it } from 'vitest';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { makeCheck } from '../../../testing/checks.ts';
import { installHousehold, setRole } from '../../../testing/household.ts';
import { DIALECTS } from '../../../testing/place.ts';

const checksOf = async (as, query = '') => (await as.get(`/api/checks?${query}`)).json.checks;
const NIGHTLY = { schedule: '30 3 * * *', timeZone: 'Europe/Berlin' };

describe.each(DIALECTS)('on %s', (dialect) => {
  it('writers change checks, readers see them without their address, and others see nothing', async () => {
    const { root, ada, bob, eve } = await installHousehold(dialect);
    const { id } = await makeCheck(bob, { topic: 'home' });
    const path = `/api/checks/${id}`;
    const statusesOf = async (as) => [
      (await as.get(path)).status,
      (await as.call('PATCH', path, { grace: 60 })).status,
      (await as.call('POST', `${path}/renew`)).status,
      (await as.call('POST', '/api/checks', { name: 'New', topic: 'home', period: 60, grace: 60 })).status,
    ];
    expect([await statusesOf(eve), await checksOf(eve)]).toEqual([[404, 404, 404, 403], []]);
    await setRole(ada, 'home', 'eve', 'reader');
    expect(await statusesOf(eve)).toEqual([200, 403, 403, 403]);
    expect(JSON.stringify([await checksOf(eve), (await eve.get(path)).json])).not.toContain('/ping/');
    expect((await eve.call('DELETE', path)).status).toBe(403);
    expect(await statusesOf(ada)).toEqual([200, 200, 200, 201]);

    const own = await makeCheck(ada);
    expect([own.topic, (await root.get(`/api/checks/${own.id}`)).status]).toEqual(['@ada', 404]);
    await expect(makeCheck(root, { topic: '@ada' })).rejects.toThrow('403');
  });

  it('lists what is down first, and the rest by name', async () => {
    const { ada } = await installHousehold(dialect);
    for (const name of ['b', 'C', 'A']) await makeCheck(ada, { name });
    await (await makeCheck(ada, { name: 'Z', topic: 'home' })).ping('/fail', 'The log');
    const namesOf = async (query) => (await checksOf(ada, query)).map(({ name, log }) => log ?? name);
    expect([await namesOf(), await namesOf('limit=2&offset=1')]).toEqual([
      ['Z', 'A', 'b', 'C'],
      ['A', 'b'],
    ]);
  });
});

it('takes settings as people type them, and a schedule takes the place of a period', async () => {
  const { ada } = await installHousehold('sqlite');
  const job = await makeCheck(ada, {
    name: ' Backup ',
    topic: 'HOME ',
    period: '1d',
    grace: '90',
    priority: 'urgent',
  });
  expect(job).toMatchObject({ name: 'Backup', topic: 'home', period: 86_400, grace: 90, priority: 5 });
  const { json } = await job.change({ schedule: ' 30\t3  * * MON-fri\n', timeZone: 'Europe/Berlin ' });
  expect([json.period, json.schedule, json.scheduleInWords]).toEqual([
    undefined,
    '30 3 * * MON-fri',
    'At 03:30, Monday through Friday',
  ]);
  expect((await job.change({ period: 60 })).json).not.toHaveProperty('schedule');
});

it.each([
  [{}, 'either a period or a schedule'],
  [{ period: 60, ...NIGHTLY }, 'either a period or a schedule'],
  [{ schedule: '30 3 * * *' }, 'needs a timeZone'],
  [{ ...NIGHTLY, timeZone: 'Mars/Base' }, 'time zone such as'],
  ...[
    '@reboot',
    '0 0 30 2 *',
    '0 30 3 * * *',
    '30 3 * * * borgmatic',
    '61 * * * *',
    '2031-01-01T00:00:00',
  ].map((schedule) => [{ ...NIGHTLY, schedule }, 'five fields']),
  ...[0, 1.5, '2y', 'often', 400 * 86_400].map((period) => [{ period }, 'from 1 second to 366 days']),
  [{ period: 60, timeout: 60 }, 'timeout'],
])('refuses %j', async (given, cause) => {
  const { ada } = await installHousehold('sqlite');
  const { status, json } = await ada.call('POST', '/api/checks', { name: 'Job', grace: 60, ...given });
  expect([status, json.detail, await checksOf(ada)]).toEqual([400, expect.stringContaining(cause), []]);
});

it("says a schedule in the caller's language, with its next three times", async () => {
  const { ada } = await installHousehold('sqlite');
  await ada.call('PUT', '/api/me/locale', { locale: 'de-AT' });
  const query = new URLSearchParams({ schedule: '30 3 * * *', timeZone: 'Asia/Tokyo' });
  expect((await ada.get(`/api/checks/schedule?${query}`)).json).toEqual({
    inWords: expect.stringMatching(/^Um 03:30/),
    next: Array(3).fill(expect.stringContaining('T18:30:00')),
  });
});

it('refuses a check past the limit of its topic', async () => {
  const { ada, context } = await installHousehold('sqlite');
  await makeCheck(ada);
  await context.db.write(async ({ sql }) => {
    const row = await sql.selectFrom('checks').selectAll().executeTakeFirstOrThrow();
    const copies = Array.from({ length: LIMITS.checksPerTopic - 1 }, (_, n) => ({
      ...row,
      id: n,
      secret: n,
    }));
    while (copies.length > 0) await sql.insertInto('checks').values(copies.splice(0, 1000)).execute();
  });
  await expect(makeCheck(ada)).rejects.toThrow(/409.*at most 20,?000 checks/);
  expect((await makeCheck(ada, { topic: 'home' })).state).toBe('new');
});
