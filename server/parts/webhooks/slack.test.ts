import { micromark } from 'micromark';
import { gfm, gfmHtml } from 'micromark-extension-gfm';
import { expect, it } from 'vitest';
import { curl } from '../../../testing/programs/curl.ts';
import { openHook } from '../../../testing/webhooks.ts';
import { toMarkdown } from './slack-markup.ts';

it.each([
  ['*bold* _slanted_ ~struck~', '<strong>bold</strong> <em>slanted</em> <del>struck</del>'],
  [
    '**Mattermost** [link](https://a.example/)',
    '<strong>Mattermost</strong> <a href="https://a.example/">link</a>',
  ],
  [
    '*see <https://a.example/x_(1)?a=1&amp;b=2|[the] log>*',
    '<strong>see <a href="https://a.example/x_%281%29?a=1&amp;b=2">[the] log</a></strong>',
  ],
  ['<https://a.example/_x_>', '<a href="https://a.example/_x_">https://a.example/_x_</a>'],
  [
    '_see <https://a.example/p_q|it>_ `<https://a.example/|a>`',
    '<em>see <a href="https://a.example/p_q">it</a></em> <code>a</code>',
  ],
  ['2001:db8::a:1 fd00::100:2 :a::fire:Down', '2001:db8::a:1 fd00::100:2 🅰️🔥Down'],
  ['*on `db_*`*', '<strong>on <code>db_*</code></strong>'],
  ['<!here> <@U1|ada> <#C1|ops> <!date^1^{date}|1 May>', '@here @ada #ops 1 May'],
  [':fire: :+1::skin-tone-2: :large_green_circle: :own: 10:100:1', '🔥 👍 🟢 :own: 10:100:1'],
  ['a &lt;b&gt; &amp;amp; c', 'a &lt;b&gt; &amp;amp; c'],
  ['2*3*4 __init__ db_1_x ~/a ~/b', '2*3*4 __init__ db_1_x ~/a ~/b'],
  ['# 1 \\\\nas\\*.log\n---', '# 1 \\\\nas\\*.log\n---'],
])('shows %j as Slack would', (text, html) => {
  expect(micromark(toMarkdown(text), { extensions: [gfm()], htmlExtensions: [gfmHtml()] })).toBe(
    `<p>${html}</p>`,
  );
});

it('puts a fence on lines of its own, and leaves what is inside it', () => {
  expect(toMarkdown('Log: ```*a* &lt; :fire:``` *end*')).toBe('Log: \n```\n*a* < :fire:\n```\n **end**');
});

it('takes JSON and the form, escaped or not, and answers exactly "ok"', async () => {
  const { ada, address } = await openHook('slack');
  const text = 'Größe: 100% of C:\\*.log, a+b &c=d';
  const json = JSON.stringify({ text, channel: '#general', username: 'NAS' });
  for (const args of [
    ['--json', json],
    ['-d', json],
    ['--data-urlencode', `payload=${json}`],
    ['-d', `payload=${json}`],
    ['--form-string', `payload=${json}`],
  ]) {
    expect(await curl([...args, `${address}?topic=ops&priority=high`])).toMatchObject({
      status: 200,
      body: 'ok',
    });
  }
  expect(await ada.list()).toMatchObject(
    Array(5).fill({ title: 'NAS', body: text, markdown: false, topic: 'ops', priority: 4 }),
  );
});

it('makes one notification of blocks, and drops a text that only repeats them', async () => {
  const { deliver } = await openHook('slack');
  const words = (text) => ({ type: 'text', text });
  const blocks = [
    { type: 'header', text: { type: 'plain_text', text: 'Deploy *failed* :fire:' } },
    {
      type: 'section',
      text: { type: 'mrkdwn', text: 'On *db-1*' },
      fields: [{ type: 'plain_text', text: '*Step* 2' }],
    },
    { type: 'divider' },
    { type: 'image', image_url: 'https://a.example/graph.png', alt_text: 'Graph' },
    {
      type: 'rich_text',
      elements: [{ type: 'rich_text_list', elements: [{ elements: [words('one '), words('two')] }] }],
    },
    {
      type: 'context',
      elements: [
        { type: 'image', image_url: 'https://a.example/me.png' },
        { type: 'mrkdwn', text: 'by ci' },
      ],
    },
    {
      type: 'actions',
      elements: [
        { type: 'button', text: { text: 'Logs' }, url: 'https://a.example/logs' },
        { type: 'button' },
      ],
    },
  ];
  expect(await deliver({ text: 'Deploy failed', blocks })).toMatchObject({
    title: 'Deploy *failed* 🔥',
    body: 'On **db-1**\n\n\\*Step\\* 2\n\n- one two\n\nby ci',
    markdown: true,
    image: 'https://a.example/graph.png',
    url: 'https://a.example/logs',
    actions: [{ label: 'Logs' }],
  });
  expect((await deliver({ text: 'Call Bob', blocks })).body).toMatch(/^Call Bob\n\nOn/);
});

it('makes one notification of attachments, where Alertmanager has all its content', async () => {
  const { deliver } = await openHook('slack');
  const attachments = [
    {
      ...{
        title: '[FIRING:1] DiskFull',
        title_link: 'https://am.example/#/alerts',
        fallback: 'Unused',
        color: 'danger',
      },
      text: '_91%_ \x1b[31mused\x1b[0m',
      fields: [
        { title: 'Host', value: 'db-1' },
        { title: 'Mounts', value: '/\n/var' },
      ],
      footer: 'Prometheus',
    },
    { title: 'Second', title_link: 'https://am.example/2', image_url: 'not an address' },
    { fallback: 'Only this' },
  ];
  expect(await deliver({ username: 'Alertmanager', attachments })).toMatchObject({
    title: '[FIRING:1] DiskFull',
    body: '_91%_ used\n\n**Host:** db-1\n**Mounts:**\n/\n/var\n\nPrometheus\n\n**[Second](https://am.example/2)**\n\nOnly this',
    url: 'https://am.example/#/alerts',
    tags: ['red_circle'],
    leftOut: [{ field: 'image' }],
  });
});

it('loses no word that stands in an unusual place', async () => {
  const { deliver } = await openHook('slack');
  const cells = (...texts) => texts.map((text) => ({ type: 'raw_text', text }));
  for (const [given, expected] of [
    [
      { text: 'UP', blocks: [{ type: 'header', text: 'BACKUP' }] },
      { title: 'BACKUP', body: 'UP' },
    ],
    [
      { attachments: [{ title: 'Nagios', fallback: 'db-1 is DOWN' }] },
      { title: 'Nagios', body: 'db-1 is DOWN' },
    ],
    [
      { attachments: [{ title: '<https://a.example/|Build> failed' }] },
      { title: 'Build failed', url: 'https://a.example/' },
    ],
    [
      { blocks: [{ type: 'table', rows: [cells('Host', 'Used'), cells('db', '91')] }] },
      { body: 'Host · Used\ndb · 91' },
    ],
  ]) {
    expect(await deliver(given)).toMatchObject(expected);
  }
});

it('keeps a log that is far too long for Slack whole, as the file', async () => {
  const { ada, deliver } = await openHook('slack');
  const text = `${'*line*\n'.repeat(50_000)}end`;
  expect((await ada.get(`/${(await deliver({ text })).file.url}`)).text).toBe(text);
});

it('loses no text of cards, plans, videos and mentions', async () => {
  const { deliver } = await openHook('slack');
  const text = (text) => ({ type: 'mrkdwn', text });
  const rich = (...elements) => ({ type: 'rich_text', elements: [{ type: 'rich_text_section', elements }] });
  const card = {
    ...{ type: 'card', title: text('db1'), subtitle: text('Cellar'), body: text('Disk *full*') },
    hero_image: { type: 'image', image_url: 'https://a.example/disk.png' },
    actions: [{ type: 'button', text: text('Logs'), url: 'https://a.example/logs' }],
  };
  const details = rich(
    { type: 'broadcast', range: 'here' },
    { type: 'text', text: ' see ' },
    { type: 'channel', channel_id: 'C1' },
  );
  const output = rich({ type: 'date', timestamp: 1800000000, format: '{date}' });
  const blocks = [
    { type: 'carousel', elements: [card] },
    {
      type: 'plan',
      title: 'Backup',
      tasks: [{ type: 'task_card', title: 'Copy', status: 'error', details, output }],
    },
    {
      type: 'video',
      title: text('Door'),
      description: text('Someone rang'),
      video_url: 'https://a.example/v',
    },
  ];
  const { body, image, actions } = await deliver({ blocks });
  expect(body.split('\n\n')).toEqual([
    ...['db1', 'Cellar', 'Disk **full**', 'Backup', 'Copy', 'error', '@here see #C1', '2027-01-15 08:00 UTC'],
    ...['Door', 'Someone rang'],
  ]);
  expect([image, ...actions.map(({ url }) => url)]).toEqual(
    ['disk.png', 'logs', 'v'].map((path) => `https://a.example/${path}`),
  );
});

it("delivers what is not in Slack's words", async () => {
  const { deliver } = await openHook('slack');
  expect(await deliver({ channel: '#ops', message: 'Disk full' })).toMatchObject({ body: 'Disk full' });
});

it("refuses in Slack's words, and keeps the cause on the token", async () => {
  const { ada, anonymous, post, user } = await openHook('slack');
  await (await user('bob')).publish({ topic: 'his', title: 'Mine' });
  const replies = [
    await anonymous.call('POST', '/api/webhooks/slack/Anotokenatall00', { text: 'Hi' }),
    await post({ text: 'Hi' }, { query: 'topic=his' }),
    await post({ text: 'Hi' }, { query: 'topic=no.such' }),
    await post({ channel: '#ops', text: ' ' }),
    await post('{"text": "Hi'),
  ];
  expect(replies.map(({ status, text }) => `${status} ${text}`)).toEqual([
    '403 invalid_token',
    '403 action_prohibited',
    '404 channel_not_found',
    '400 no_text',
    '400 invalid_payload',
  ]);
  await expect
    .poll(async () => (await ada.get('/api/tokens')).json.tokens[0].lastRefusal)
    .toMatch(/not valid JSON/);
  expect(await ada.list()).toEqual([]);
});

it("keeps an attachment's fields that stand beside the text, however they are written", async () => {
  const { deliver } = await openHook('slack');
  const fields = [
    { title: 'Host', value: 'db1', short: true },
    { title: 'Disks', value: ['a', 'b'] },
    { title: 'Needs a look:', value: '' },
    { Load: 0 },
    'Plain',
  ];
  expect(await deliver({ pretext: 'Heads up', text: 'Disk full', title: 'NAS', fields })).toMatchObject({
    title: 'NAS',
    body: 'Heads up\n\nDisk full\n\n**Host:** db1\n**Disks:**\na\nb\nNeeds a look\n**Load:** 0\nPlain',
  });
});

it('notes the texts that it does not show, and no setting', async () => {
  const { deliver } = await openHook('slack');
  const settings = { channel: '#ops', thread_ts: '1.2', parse: 'none', as_user: true, token: 'secret' };
  expect((await deliver({ text: 'Hi', ...settings })).leftOut).toBeUndefined();
  const { leftOut } = await deliver({
    text: 'Hi',
    detail: 'Slot 4',
    attachments: Array(201).fill({ text: 'a', note: 'Hot' }),
  });
  expect(leftOut.map(({ reason }) => reason).sort()).toEqual([
    'The end of a list: there can be 200 items.',
    'The field "detail", which this format does not have: Slot 4',
    'The field "note", which this format does not have: Hot',
  ]);
});
