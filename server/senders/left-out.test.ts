import { describe, expect, it } from 'vitest';
import { LIMITS } from '../../src/protocol/limits.ts';
import { install, pushedTitles } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';

async function setUp(dialect = 'sqlite', settings = {}) {
  const site = await install(dialect, settings);
  const ada = await site.user('ada');
  return { ...site, ada, newest: async () => (await ada.list())[0] };
}

function form(fields) {
  const data = new FormData();
  for (const [name, value] of Object.entries(fields)) data.append(name, value);
  return data;
}

const view = (url, label = 'Open') => ({ action: 'view', label, url });
const reasons = ({ leftOut = [] }) => leftOut.map(({ reason }) => reason).join('\n');

const APP_LINKS = [
  'geo:48.8,2.3',
  'homeassistant://navigate/lovelace',
  'tel:112',
  'sms:12345',
  'ssh://nas.lan:22',
  'mailto:a@example.com',
];
const NO_LINKS = [
  ...[
    'javascript:alert(1)',
    ' JavaScript:alert(1)',
    'java\tscript:alert(1)',
    'java\0script:alert(1)',
    'vbscript:x',
  ],
  ...[
    'data:text/html,x',
    'file:///etc/passwd',
    'blob:https://example.com/a',
    'view-source:https://example.com',
  ],
  ...[
    'chrome-extension://a/b',
    'ms-msdt:/id',
    'C:\\Windows',
    '//example.com',
    '/api/me',
    'Error: no address',
  ],
  ...['wss://example.com', 'https://', 'http:example.com', 'null', 'nas.lan:5000', 'localhost:3000/a'],
];

it('a link to another app is taken on every route', async () => {
  const { ada, newest } = await setUp();
  for (const url of APP_LINKS) {
    expect((await ada.publish({ title: 'Go', url, actions: [view(url)] })).url).toBe(url);
    await ada.call('POST', '/ops', 'Go', { click: url });
    expect(await newest()).toMatchObject({ topic: 'ops', url });
    await ada.call('POST', '/message', {
      message: 'Go',
      extras: { 'client::notification': { click: { url } } },
    });
    expect(await newest()).toMatchObject({ topic: '@ada', url });
  }
});

it('what is no link, or could run or read something, is refused on our route and left out on the others', async () => {
  const { ada, newest } = await setUp();
  for (const url of NO_LINKS) {
    expect((await ada.call('POST', '/api/notifications', { title: 'Down', url })).json.field, url).toBe(
      'url',
    );
    const { status } = await ada.call('POST', '/', {
      topic: 'ops',
      message: url,
      click: url,
      actions: [view(url)],
    });
    const sent = await newest();
    expect([status, sent.url, sent.actions, sent.leftOut.map(({ field }) => field)], url).toEqual([
      200,
      undefined,
      [],
      ['actions', 'url'],
    ]);
  }
});

it.each([
  [
    "Uptime Kuma's button with no address",
    { actions: [view(null, 'Open db1')] },
    { actions: [] },
    /"Open db1": its url is required/,
  ],
  ['a data: icon', { icon: 'data:image/png;base64,AAAA' }, {}, /icon "data:image.*http or https/],
  ['a file by FTP', { attach: 'ftp://nas/a.txt' }, {}, /linked file "ftp:/],
  [
    '21 tags',
    { tags: [...'abcdefghijklmnopqrstu'] },
    { tags: [...'abcdefghijklmnopqrst'] },
    /tags from "u" on/,
  ],
  [
    'a long tag',
    { tags: ['x'.repeat(300), 'ok'] },
    { tags: [`${'x'.repeat(255)}…`, 'ok'] },
    /end of the tag/,
  ],
  ['a long title', { title: 'x'.repeat(2000) }, { title: `${'x'.repeat(1023)}…` }, /end of the title/],
  ['a request for mail', { email: 'a@example.com' }, {}, /mail/],
  ['a request for a call', { call: 'yes' }, {}, /call/],
  ['a priority of 10', { priority: 10 }, { priority: 5 }, /priority "10"/],
  ['a priority in other words', { priority: 'soonish' }, { priority: 3 }, /priority "soonish"/],
  ['a long sequence id', { sequence_id: 'k'.repeat(300) }, {}, /key .* longer than 256/],
  [
    'a fourth button',
    { actions: [...'abcd'].map((label) => view('https://example.com', label)) },
    { actions: [{ label: 'a' }, { label: 'b' }, { label: 'c' }] },
    /"d": there can be 3/,
  ],
  [
    'a broadcast',
    { actions: 'broadcast, Go, extras.a=b; view, Logs, https://example.com' },
    { actions: [{ label: 'Logs' }] },
    /"Go".*broadcast.*use view/,
  ],
  [
    'an open quote',
    { actions: 'view, Logs, https://example.com; view, "Oops' },
    { actions: [{ label: 'Logs' }] },
    /quote/,
  ],
])('with %s, the rest is delivered and the notification says so', async (_, said, kept, reason) => {
  const { ada, device, newest } = await setUp();
  const phone = await device(ada);
  expect((await ada.call('POST', '/', { topic: 'ops', message: 'Down', ...said })).status).toBe(200);
  expect(await newest()).toMatchObject({ body: 'Down', ...kept });
  expect(reasons(await newest())).toMatch(reason);
  await expect.poll(() => pushedTitles(phone)).toHaveLength(1);
});

it("Gotify's route leaves out a picture, a priority and a file, and takes a title alone", async () => {
  const { ada, newest } = await setUp();
  const extras = { 'client::notification': { bigImageUrl: 'data:image/png;base64,AAAA' } };
  await ada.call('POST', '/message', { title: 'Down', message: '', priority: 'loud', extras });
  expect(await newest()).toMatchObject({
    title: 'Down',
    priority: 3,
    leftOut: [{ field: 'priority' }, { field: 'image' }],
  });
  await ada.call('POST', '/message', form({ image: new File(['x'], 'door.jpg'), message: 'Rung' }));
  expect(await newest()).toMatchObject({
    body: 'Rung',
    leftOut: [{ reason: expect.stringContaining('door.jpg') }],
  });
});

const LOG = Array.from(
  { length: 25_000 },
  (_, line) => `INFO: ${line} of the backup of Größe is done\n`,
).join('');
const ROUTES = {
  'our JSON': ['/api/notifications', { body: LOG }],
  'our plain text': ['/api/notifications', LOG],
  'our form': ['/api/notifications', form({ body: new File([LOG], 'log') })],
  "ntfy's text": ['/ops', LOG],
  "ntfy's JSON": ['/', { topic: 'ops', message: LOG }],
  "ntfy's template": ['/ops?tpl=1&m={{.log}}', { log: LOG }],
  "Gotify's JSON": ['/message', { message: LOG }],
  "Gotify's form": ['/message', new URLSearchParams({ message: LOG }).toString()],
};

function expectBothEnds({ body }) {
  expect(body).toMatch(
    /^INFO: 0 of .* is done\n\n\[…\]\n\nINFO: .*INFO: 24999 of the backup of Größe is done$/s,
  );
  expect(Buffer.byteLength(body)).toBeLessThan(LIMITS.bodyBytes);
}

describe.each(DIALECTS)('on %s', (dialect) => {
  it('a log of 1 MiB keeps its ends as the body and the whole as its file, on every route', async () => {
    const { ada, newest } = await setUp(dialect);
    for (const [route, request] of Object.entries(ROUTES)) {
      expect((await ada.call('POST', ...request)).status, route).toBeLessThan(300);
      const sent = await newest();
      expectBothEnds(sent);
      expect([(await ada.get(`/${sent.file.url}`)).text === LOG, sent.leftOut], route).toEqual([
        true,
        undefined,
      ]);
    }
  });

  it('with no room for a file, the notification still comes', async () => {
    const { ada, newest, context } = await setUp(dialect, { fileQuotaMib: '0' });
    for (const request of Object.values(ROUTES)) {
      await ada.call('POST', ...request);
      expectBothEnds(await newest());
      expect(reasons(await newest())).toMatch(/middle of the text.*past your 0 MiB/);
    }
    await ada.call('POST', '/ops', form({ file: new File([LOG], 'a.log'), title: 'After its file' }));
    expect(await newest()).toMatchObject({ title: 'After its file', leftOut: [{ field: 'file' }] });
    expect((await ada.call('PUT', '/ops?filename=a.log', LOG)).status).toBe(413);
    expect(await ada.list()).toHaveLength(Object.keys(ROUTES).length + 1);
    expect(await context.db.sql.selectFrom('files').selectAll().execute()).toEqual([]);
  });
});

it('a long text beside an upload is cut with a note, and takes the place of a linked file', async () => {
  const { ada } = await setUp();
  const beside = await ada.call(
    'POST',
    '/api/notifications',
    form({ body: LOG, file: new File(['x'], 'a.txt') }),
  );
  expect(beside.json).toMatchObject({ file: { name: 'a.txt' }, leftOut: [{ field: 'body' }] });
  const linked = await ada.publish({ body: LOG, file: 'https://example.com/a.pdf' });
  expect([linked.file.size, reasons(linked)]).toEqual([
    Buffer.byteLength(LOG),
    expect.stringContaining('https://example.com/a.pdf'),
  ]);
});

it('a text that fits once its colour codes are gone stays whole', async () => {
  const { ada } = await setUp();
  const { body, file } = await ada.publish({ body: '\x1b[31mx\x1b[0m'.repeat(10_000) });
  expect([body, file]).toEqual(['x'.repeat(10_000), undefined]);
});

it('the retry of a long text is the same request, though its file no longer fits', async () => {
  const { ada } = await setUp('sqlite', { fileQuotaMib: '2' });
  const send = async () =>
    (await ada.call('POST', '/api/notifications', LOG, { 'idempotency-key': 'one' })).json;
  expect(await send()).toEqual(await send());
});
