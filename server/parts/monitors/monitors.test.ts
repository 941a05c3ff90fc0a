import { describe, expect, it } from 'vitest';
import { inboxOf, installHousehold, setPolicy } from '../../../testing/household.ts';

const ntfy = (title, tag, url?) => (as) =>
  as.call('POST', '/', {
    topic: 'home',
    title,
    message: 'Text',
    tags: [tag],
    actions: url && [{ action: 'view', label: 'See', url }],
  });
const gotify = (title, message) => (as) => as.call('POST', '/message', { title, message });

/** As each monitor words it: for a check's name, and whether it is up. */
const MONITORS = {
  'Uptime Kuma, as to ntfy': (name, up) =>
    ntfy(`${name} ${up ? 'Up' : 'Down'} [Uptime-Kuma]`, up ? 'green_circle' : 'red_circle'),
  'Uptime Kuma, as to Gotify': (name, up) =>
    gotify('Uptime-Kuma', `[${name}] ${up ? '[✅ Up] 200 - OK' : '[🔴 Down] timeout'}`),
  'Gatus, as to ntfy': (name, up) => ntfy(`Gatus: core/${name}`, up ? 'white_check_mark' : 'rotating_light'),
  'Gatus, as to Gotify': (name, up) =>
    gotify(
      `Gatus: ${name}`,
      `An alert for \`${name}\` has been ${up ? 'resolved' : 'triggered'} with the description: triggered until resolved`,
    ),
  'Gatus, with a custom title': (name, up) =>
    gotify('Status', `An alert for \`${name}\` has been ${up ? 'resolved' : 'triggered'}`),
  'Healthchecks, as to ntfy': (name, up) =>
    ntfy(
      `Backup is ${up ? 'UP' : 'DOWN'}`,
      up ? 'green_circle' : 'red_circle',
      `https://hc.example.com/cloaked/${encodeURIComponent(name)}/`,
    ),
  'Healthchecks, as to Gotify': (name, up) =>
    gotify(
      `${name} is ${up ? 'UP' : 'DOWN'}`,
      `${up ? '🟢' : '🔴'} The check [${name}](https://hc.example.com/cloaked/${encodeURIComponent(name)}/) is ${up ? 'now **UP**' : '**DOWN**'}.`,
    ),
  'Netdata, as to ntfy': (name, up) =>
    ntfy(
      'nas: disk space usage',
      up ? 'white_check_mark' : 'warning',
      `https://registry.example.com/r.html?transition_id=${Math.random()}&host=nas&chart=${encodeURIComponent(name)}&alarm=disk_space_usage&alarm_status=${up}`,
    ),
  'Netdata, as to Gotify': (name, up) =>
    gotify(
      `${up ? 'CLEAR' : 'CRITICAL'}, disk_space_usage = ${up ? 40 : 99}%, on nas`,
      `Tue Dec 22 11:0${+up}:00 UTC 2026: disk.${encodeURIComponent(name)} ${up ? 40 : 99}%`,
    ),
};

async function setUp() {
  const site = await installHousehold('sqlite');
  const states = async () => (await site.ada.list()).map(({ state }) => state);
  return { ...site, states, monitor: await site.token('ada', { topic: 'home' }) };
}

describe.each(Object.entries(MONITORS))('%s', (_, report) => {
  it("twenty flaps leave one row, and close no other check's", async () => {
    const { monitor, states } = await setUp();
    await report('resolved is UP', false)(monitor);
    for (let flap = 0; flap < 40; flap++)
      expect((await report('Größe [Up]', flap % 2 === 1)(monitor)).status).toBe(200);
    expect(await states()).toEqual(['handled', 'open']);
  });
});

const kuma = MONITORS['Uptime Kuma, as to ntfy'];

it('a topic can turn that off', async () => {
  const { ada, monitor, states } = await setUp();
  await setPolicy(ada, 'home', { tieRecoveries: false });
  for (const up of [false, true]) await kuma('NAS', up)(monitor);
  expect(await states()).toEqual(['open', 'open']);
});

it("one installation's Up does not close another's Down", async () => {
  const { monitor, states, token } = await setUp();
  await kuma('NAS', false)(monitor);
  await kuma('NAS', true)(await token('ada'));
  expect(await states()).toEqual(['handled', 'open']);
});

it("an Up under a sequence id closes that id's Down, and no other", async () => {
  const { ada, monitor } = await setUp();
  await kuma('NAS', false)(monitor);
  for (const state of ['Down', 'Up'])
    await monitor.call('POST', `/home/own?title=NAS+${state}+[Uptime-Kuma]`, 'Text');
  expect(await ada.list()).toMatchObject([{ key: 'own', resolved: true }, { state: 'open' }]);
});

const kumaWith = (more) => (up) => ['/', { title: `Shop ${up ? 'Up' : 'Down'} [Uptime-Kuma]`, ...more(up) }];

it.each([
  [
    'their button',
    (site) => kumaWith(() => ({ actions: [{ action: 'view', label: 'Open Shop', url: site }] })),
  ],
  [
    'their tags',
    (site) => kumaWith((up) => ({ tags: up ? ['green_circle', site, 'b'] : ['red_circle', 'b', site] })),
  ],
  [
    'their link, as to Gotify',
    (url) => (up) => [
      '/message',
      {
        ...{ title: 'Uptime-Kuma', message: `[Shop] [${up ? '✅ Up' : '🔴 Down'}]` },
        extras: { 'client::notification': { click: { url } } },
      },
    ],
  ],
  [
    'their machine, in Netdata',
    (site) => (up) => {
      const url = `https://r.example/?host_machine_guid=${site.slice(-10)}&host=pi&chart=c&alarm=a`;
      return [
        '/',
        {
          title: 'pi',
          tags: [up ? 'white_check_mark' : 'warning'],
          actions: [{ action: 'view', label: 'See', url }],
        },
      ];
    },
  ],
])('two checks of one name are told apart by %s', async (_, reportOn) => {
  const { monitor, states } = await setUp();
  const [a, b] = ['https://a.example/', 'https://b.example/'].map(reportOn);
  for (const report of [a(false), b(false), b(true)]) await monitor.call('POST', ...report);
  expect(await states()).toEqual(['handled', 'open']);
});

it('what only resembles a recovery, with no alarm before it, is news like any other', async () => {
  const { ada, monitor } = await setUp();
  await gotify('The garage door is UP', 'Since noon')(monitor);
  await ntfy('home [Uptime-Kuma]', 'test_tube')(monitor);
  await monitor.publish({ title: 'NAS Up [Uptime-Kuma]' });
  expect((await inboxOf(ada)).filter((row) => row.endsWith(': open'))).toHaveLength(3);
});
