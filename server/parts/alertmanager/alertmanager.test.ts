import { expect, it } from 'vitest';
import { install, pushedTitles } from '../../../testing/installation.ts';

function alert(instance, status = 'firing') {
  return {
    status,
    labels: { alertname: 'DiskFull', instance, severity: 'critical' },
    annotations: { summary: 'Over 90% on "/", see [a], {b}\\' },
    endsAt: '0001-01-01T00:00:00Z',
    generatorURL: 'https://prometheus.example.com/graph',
  };
}

function group(alerts, more = {}) {
  const status = alerts.some((one) => one.status === 'firing') ? 'firing' : 'resolved';
  const commonLabels = { alertname: 'DiskFull', severity: 'critical' };
  return {
    status,
    alerts,
    commonLabels,
    externalURL: 'https://am.example.com',
    groupKey: '{}:{alertname="DiskFull"}',
    ...more,
  };
}

async function setUp(template = 'alertmanager') {
  const site = await install();
  const ada = await site.user('ada');
  return { ...site, ada, report: (body) => ada.call('POST', `/ops?template=${template}`, body) };
}

it('keeps one notification for a group, updates it in place, and handles it when it resolves', async () => {
  const { ada, report, device } = await setUp();
  const phone = await device(ada);
  await report(group([alert('db1')]));
  await expect.poll(() => pushedTitles(phone)).toEqual(['🚨 DiskFull']);

  await report(group([alert('db2'), alert('db3'), alert('db1', 'resolved')]));
  const said = 'Over 90% on "/", see [a], {b}\\';
  expect(await ada.list()).toMatchObject([
    {
      ...{
        title: 'DiskFull (2 firing)',
        priority: 5,
        state: 'open',
        url: 'https://prometheus.example.com/graph',
      },
      body: `• db2: ${said}\n• db3: ${said}\n\nResolved:\ndb1: ${said}`,
      actions: [{ label: 'Silence', url: expect.stringContaining('https://am.example.com/#/silences/new?') }],
    },
  ]);

  await report(group([alert('db2', 'resolved')]));
  await report(group([alert('web1')], { groupKey: 'another' }));
  expect((await ada.list()).map(({ title, state }) => `${title} ${state}`)).toEqual([
    'DiskFull open',
    'Resolved: DiskFull handled',
  ]);
});

it('sums up a group of 100,000', async () => {
  const { report } = await setUp();
  const { json } = await report(
    group(
      Array.from({ length: 100_000 }, (_, n) => alert(`db${n}`)),
      { truncatedAlerts: 5 },
    ),
  );
  expect(json).toMatchObject({
    title: 'DiskFull (100,005 firing)',
    message: expect.stringMatching(/\n… and 99,985 more$/),
  });
});

it('keeps a group open while alarms that were cut from its report may be firing', async () => {
  const { ada, report } = await setUp();
  const cut = (more = {}) => group([alert('db1', 'resolved')], { truncatedAlerts: 2, ...more });
  await report(group([alert('db1')], { truncatedAlerts: 2 }));
  for (const more of [{}, { notification_reason: 'some alerts resolved' }]) {
    await report(cut(more));
    expect(await ada.list()).toMatchObject([
      {
        title: 'DiskFull (up to 2 firing)',
        body: expect.stringMatching(/^2 left out of this report may still be firing\.\n\nResolved:\ndb1/),
        priority: 5,
        state: 'open',
      },
    ]);
  }
  await report(cut({ notification_reason: 'all alerts resolved' }));
  expect(await ada.list()).toMatchObject([{ title: 'Resolved: DiskFull', state: 'handled' }]);
});

it('takes its priority from the most severe alarm, and names that first, wherever it stands', async () => {
  const { ada, report } = await setUp();
  const labelled = (alertname, severity) => ({
    status: 'firing',
    labels: { alertname, severity, instance: 'db1' },
  });
  await report(
    group([...Array(25).fill(labelled('Chatter', 'info')), labelled('Fire', 'critical')], {
      commonLabels: {},
    }),
  );
  expect(await ada.list()).toMatchObject([
    {
      title: 'Fire (26 firing)',
      priority: 5,
      body: expect.stringMatching(/^• db1\n• Chatter on db1\n.*and 6 more$/s),
    },
  ]);
});

it.each([
  [
    '[FIRING:1] DiskFull (critical)',
    '**Firing**\n\nValue: A=1\nLabels:\n - a = b',
    'DiskFull',
    /^db1: Over 90%/,
  ],
  ['[FIRING:1] Call Ada', 'The disk is full', '[FIRING:1] Call Ada', /^The disk is full$/],
  ['Disk', '', 'Disk', /^db1: Over 90%/],
])(
  "uses Grafana's title %j and its message only if someone has set them",
  async (title, message, shown, body) => {
    const { ada, report } = await setUp('grafana');
    await report(group([alert('db1')], { title, message }));
    expect(await ada.list()).toMatchObject([
      { title: shown, body: expect.stringMatching(body), priority: 5 },
    ]);
  },
);

it("passes over Grafana's empty and schemeless links, and does without labels", async () => {
  const { ada, report } = await setUp('grafana');
  const links = {
    panelURL: '',
    dashboardURL: 'grafana:3000/d/1',
    silenceURL: 'https://g.example.com/silence',
    values: { A: 1 },
  };
  await report({
    status: 'firing',
    title: '[FIRING:1]',
    alerts: [{ status: 'firing', labels: { job: 'api' }, ...links }],
  });
  const [listed] = await ada.list();
  expect(listed).toMatchObject({
    title: 'Alert',
    body: 'job=api',
    priority: 3,
    actions: [{ url: links.silenceURL }],
  });
  expect(listed.url).toBeUndefined();
});

it('says since when it fires, and has buttons for its runbook and a silence that is filled in', async () => {
  const { ada, report } = await setUp();
  const runbook_url = 'https://wiki.example.com/disk';
  const alerts = [
    { ...alert('db1'), startsAt: '2026-12-24T04:12:30.5+01:00' },
    { ...alert('db2'), startsAt: '2026-12-24T03:40:00Z', annotations: { runbook_url } },
    { ...alert('db3', 'resolved'), startsAt: '2026-12-01T00:00:00Z' },
  ];
  await report(group(alerts, { commonLabels: { alertname: 'DiskFull', mount: 'C:\\ "a" & b' } }));
  const [{ body, actions }] = await ada.list();
  expect(body).toContain('\n\nFiring since 2026-12-24 03:12 UTC\n\nResolved:');
  expect(actions.map(({ label, url }) => [label, decodeURIComponent(url)])).toEqual([
    [
      'Silence',
      'https://am.example.com/#/silences/new?filter={alertname="DiskFull", mount="C:\\\\ \\"a\\" & b"}',
    ],
    ['Runbook', runbook_url],
  ]);
});

it('obeys a delay and a title, and a recovery cancels what still waits', async () => {
  const { ada, report, skipAhead } = await setUp('alertmanager&delay=5m&title=Production');
  await report(group([alert('db1')]));
  expect(await ada.list()).toEqual([]);
  await skipAhead(301_000);
  expect(await ada.list()).toMatchObject([
    { title: 'Production', body: expect.stringMatching(/^DiskFull\ndb1/) },
  ]);
  await report(group([alert('db1'), alert('db2')]));
  await report(group([alert('db1', 'resolved')]));
  await skipAhead(301_000);
  expect(await ada.list()).toMatchObject([{ resolved: true }]);
});

it("ignores a title that was written for Go's templates", async () => {
  const { ada, report } = await setUp('alertmanager&title={{.status}}');
  await report(group([alert('db1')]));
  expect(await ada.titles()).toEqual(['DiskFull']);
});
