import { publish } from 'ntfy';
import { expect, it } from 'vitest';
import { Api } from '../../../testing/api.ts';
import { install, PASSWORD, pushedTitles } from '../../../testing/installation.ts';
import { curl } from '../../../testing/programs/curl.ts';
import { HOUR } from '../../base/time.ts';

async function setUp() {
  const site = await install();
  const ada = await site.user('ada');
  const newest = async () => (await ada.list())[0];
  return { ...site, ada, newest, script: await site.token('ada') };
}

it("takes curl's headers, and answers as ntfy does", async () => {
  const { url, ada, script, device, newest } = await setUp();
  const phone = await device(ada);
  const headers = [
    'Title: Grüße',
    'Priority: urgent',
    'Tags: warning, db1',
    'Click: https://example.com/',
    'Markdown: yes',
  ];
  const reply = await curl([
    ...headers.flatMap((header) => ['-H', header]),
    '-u',
    `:${script.token}`,
    '-d',
    'a=b&c',
    `${url}/ops`,
  ]);

  const { id } = await newest();
  expect([reply.status, reply.json()]).toEqual([
    200,
    {
      ...{
        id,
        time: expect.any(Number),
        event: 'message',
        topic: 'ops',
        title: 'Grüße',
        message: 'a=b&c',
        priority: 5,
      },
      ...{ tags: ['warning', 'db1'], click: 'https://example.com/', content_type: 'text/markdown' },
    },
  ]);
  await expect.poll(() => pushedTitles(phone)).toEqual(['⚠️ Grüße']);
});

it.each([
  [
    'short aliases in the query',
    '?t=Hi&m=one%5Cntwo&p=2&ta=x',
    {},
    { title: 'Hi', body: 'one\ntwo', priority: 2, tags: ['x'] },
  ],
  ['a header over the query', '?title=Query', { 'x-title': 'Header' }, { title: 'Header' }],
  ['RFC 2047', '', { t: '=?UTF-8?B?R3LDvA==?= =?ISO-8859-1?Q?=DFe_x?= y' }, { title: 'Grüße x y' }],
  ['RFC 2047 as people write it', '', { t: '=?UTF-8?Q?Caf=C3=A9 is open??=' }, { title: 'Café is open?' }],
  ['a letter in two encoded words', '', { t: '=?UTF-8?Q?Caf=C3?= =?UTF-8?B?qQ==?=' }, { title: 'Café' }],
  [
    'an offset whose plus is not escaped',
    `?delay=${new Date(Date.now() + HOUR).toISOString().slice(0, 19)}+01:00`,
    {},
    { body: 'triggered' },
  ],
  ['a sequence id that ntfy would refuse', '?sid=db1.lan', {}, { key: 'db1.lan' }],
  ['Latin-1 in a header', '', { title: 'Grüße' }, { title: 'Grüße' }],
  ["a browser's own Priority", '?p=4', { priority: 'u=3, i' }, { priority: 4 }],
  [
    "shoutrrr's defaults",
    '',
    { priority: 'Default', cache: 'yes', firebase: 'no' },
    { priority: 3, body: 'triggered' },
  ],
  ['a linked file', '', { attach: 'https://example.com/a%20b.pdf' }, { file: { name: 'a b.pdf' } }],
  [
    'actions in short',
    '',
    {
      actions: `view, Logs, https://example.com/l?a=1; http, "Stop, now", https://example.com/s, method=put, headers.X-Key=k, clear=true;`,
    },
    {
      actions: [
        { type: 'view', label: 'Logs', url: 'https://example.com/l?a=1' },
        { type: 'http', label: 'Stop, now', method: 'PUT', headers: { 'X-Key': 'k' }, clear: true },
      ],
    },
  ],
  [
    'actions with names',
    '',
    { actions: "action='copy', label='Code', value='1,2', clear=0" },
    { actions: [{ type: 'copy', value: '1,2' }] },
  ],
])('reads %s', async (_, query, headers, expected) => {
  const { script, newest } = await setUp();
  expect((await script.call('POST', `/ops${query}`, undefined, headers)).status).toBe(200);
  expect(await newest()).toMatchObject(expected);
});

it('takes JSON at the root as Apprise and Home Assistant send it', async () => {
  const { ada, newest } = await setUp();
  await ada.call(
    'POST',
    '/',
    { topic: 'ops', title: 'From Apprise', message: 'Hi' },
    { 'x-priority': 'high', 'x-tags': 'a,b' },
  );
  expect(await newest()).toMatchObject({ title: 'From Apprise', priority: 4, tags: ['a', 'b'] });

  const actions = [
    { action: 'view', label: 'Open', url: 'https://example.com/', clear: false, extras: null },
  ];
  await ada.call('POST', '/', {
    Topic: 'ops',
    message: 'Hi',
    title: null,
    tags: [],
    priority: 0,
    email: null,
    unknown: 1,
    actions,
  });
  expect(await newest()).toMatchObject({ title: '', priority: 3, actions: [{ label: 'Open' }] });
});

it("works with npm's ntfy", async () => {
  const { url, newest } = await setUp();
  await publish({
    ...{ server: url, topic: 'ops', title: 'From npm', message: 'Hi', tags: ['tada'], priority: 4 },
    authorization: { username: 'ada', password: PASSWORD },
    actions: [{ type: 'http', label: 'Ack', url: 'https://example.com/ack', method: 'PUT', body: 'done' }],
  });
  expect(await newest()).toMatchObject({
    title: 'From npm',
    priority: 4,
    actions: [{ method: 'PUT', body: 'done' }],
  });
});

it('takes a body for a file when it is named, binary, long, or wrapped in a form by Apprise', async () => {
  const { ada } = await setUp();
  const form = new FormData();
  form.append('file', new Blob(['wrapped']), 'a.txt');
  const png = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1');
  for (const [query, body, name, content = body] of [
    ['?filename=notes.txt', 'named', 'notes.txt'],
    ['', png, 'attachment.png'],
    ['', 'x'.repeat(70_000), 'attachment.txt'],
    ['?filename=a.txt&message=Hi', form, 'a.txt', 'wrapped'],
  ]) {
    const { attachment } = (await ada.call('PUT', `/ops${query}`, body)).json;
    expect(attachment).toMatchObject({ name, size: content.length, expires: expect.any(Number) });
    const stored = await (await ada.fetch(new URL(attachment.url).pathname)).arrayBuffer();
    expect(Buffer.from(stored).equals(Buffer.from(content))).toBe(true);
  }
});

it('replaces, clears and deletes by sequence id, or by the id that it gave', async () => {
  const { ada, script, skipAhead } = await setUp();
  const { id } = (await script.call('POST', '/ops?t=First')).json;
  await script.call('POST', `/ops/${id}?t=Second`);
  await script.call('POST', '/ops?t=Third', undefined, { 'x-sequence-id': id });
  expect(await ada.titles()).toEqual(['Third']);
  expect((await script.call('PUT', `/ops/${id}/clear`)).json).toMatchObject({
    event: 'message_clear',
    sequence_id: id,
  });
  expect(await ada.titles('state=handled')).toEqual(['Third']);

  await script.call('POST', `/ops/${id}?t=Later&in=30min`);
  expect((await script.call('DELETE', `/ops/${id}`)).json.event).toBe('message_delete');
  await skipAhead(HOUR);
  expect(await ada.titles()).toEqual([]);
});

it('takes its credentials in the query too', async () => {
  const { url, script } = await setUp();
  const auth = Buffer.from(`Bearer ${script.token}`).toString('base64url');
  expect((await new Api(url).get(`/ops/trigger?auth=${auth}`)).json.message).toBe('triggered');
  expect((await new Api(url).get('/ops/trigger')).json).toEqual({
    code: 40101,
    http: 401,
    error: expect.any(String),
  });
});

it('fills in plain lookups', async () => {
  const { script, newest } = await setUp();
  await script.call('POST', '/ops?tpl=1&t={{.host.name}}&m={{ .load }}{{.constructor}}', {
    host: { name: 'db1' },
    load: 9,
  });
  expect(await newest()).toMatchObject({ title: 'db1', body: '9<no value>' });
});

it('fills in a template at the root, from the JSON in its message or else from the whole', async () => {
  const { script, newest } = await setUp();
  await script.call('POST', '/?tpl=1&m={{.load}}', {
    topic: 'ops',
    title: 'On {{.host}}',
    message: '{"host":"db1","load":9}',
  });
  expect(await newest()).toMatchObject({ title: 'On db1', body: '9' });
  await script.call('POST', '/?tpl=1&t={{.host}}', { topic: 'ops', host: 'db2', message: 'Down' });
  expect(await newest()).toMatchObject({ title: 'db2', body: 'Down' });
});

it('takes no verb for a sequence id', async () => {
  const { ada, script } = await setUp();
  for (const verb of ['publish', 'send', 'trigger']) {
    for (const method of ['POST', 'POST', 'PUT']) await script.call(method, `/ops/${verb}`, 'Hi');
  }
  expect(await ada.list()).toHaveLength(9);
});

it("takes a form's fields and its file", async () => {
  const { url, script, newest } = await setUp();
  const parts = [
    'message=hello',
    'Title=Door',
    'p=4',
    'tag=a',
    'tag=b',
    'photo=@-;filename=door.txt',
    'room=hall',
  ];
  await curl(['--oauth2-bearer', script.token, ...parts.flatMap((part) => ['-F', part]), `${url}/ops`], {
    input: 'A file',
  });
  expect(await newest()).toMatchObject({
    title: 'Door',
    body: 'hello\nroom: hall',
    priority: 4,
    tags: ['a', 'b'],
    file: { name: 'door.txt', size: 6 },
  });
});

it('says so where it does not know the charset, which our own route refuses', async () => {
  const { script, newest } = await setUp();
  const request = [Buffer.from('Gr\x94\xe1e', 'latin1'), { 'content-type': 'text/plain; charset=klingon' }];
  await script.call('POST', '/ops', ...request);
  expect(await newest()).toMatchObject({
    leftOut: [{ field: 'charset', reason: expect.stringContaining('klingon') }],
  });
  expect((await script.call('POST', '/api/notifications', ...request)).status).toBe(415);
});

it.each([
  ['POST /ops?up=1', 40000, /UnifiedPush/],
  ['POST /ops?delay=soonish', 40004, /delay/],
  ['POST /ops?at=1700', 40004, /seconds, a time or a date/],
  ['POST /ops?tpl=1&m={{range .x}}', 40043, /only look up/],
  ['POST /ops?tpl=github', 40047, /alertmanager, grafana/],
  ['POST /v1', 40009, /reserved/],
  ['POST /', 40009, /topic is required/],
  ['GET /ops/json?since=yesterday', 40008, /since must be/],
  ['GET /ops/json?p=9', 40007, /priority must be/],
  ['GET /ops,no.such/json', 40009, /topic must be/],
  ['GET /,/auth', 40009, /topic must be/],
  ['GET /ops/ws', 40016, /Upgrade and Connection/],
])('refuses %s as %i', async (request, code, cause) => {
  const { ada } = await setUp();
  const [method, path] = request.split(/ (.*)/);
  const { json } = await ada.call(method, path, method === 'GET' ? undefined : '{}');
  expect(json).toEqual({ code, http: Math.floor(code / 100), error: expect.stringMatching(cause) });
  expect(await ada.list()).toEqual([]);
});

it('takes the events that clear and delete as JSON too, and keeps a text that comes with one', async () => {
  const { ada, script } = await setUp();
  const post = async (fields) => (await script.call('POST', '/', { topic: 'ops', ...fields })).json;
  for (const id of ['a', 'b', 'c', 'd']) await post({ sequence_id: id, title: id, event: 'message' });
  expect(await post({ sequence_id: 'a', event: 'message_clear' })).toMatchObject({
    event: 'message_clear',
    sequence_id: 'a',
  });
  await post({ sequence_id: 'b', event: 'message_delete' });
  await post({ sequence_id: 'c', event: 'message_clear', title: 'All well' });
  expect(await post({ event: 'message_clear' })).toMatchObject({ http: 400 });
  expect((await ada.list()).map(({ title, state }) => `${title}: ${state}`)).toEqual([
    'All well: handled',
    'd: open',
    'a: handled',
  ]);
});
