import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { LIMITS } from '../../src/protocol/limits.ts';
import { install } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';
import { curl } from '../../testing/programs/curl.ts';
import { DAY } from '../base/time.ts';

const PATH = '/api/notifications';
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const CLEAN = { title: 'Café – 5 €', body: 'one\ntwo', priority: 4, tags: ['a', 'b'] };
const LOOSE = { ...CLEAN, priority: '4', tags: 'a, b' };
const json = JSON.stringify(CLEAN);
const windows1252 = (text) => Buffer.from(text.replace('–', '\x96').replace('€', '\x80'), 'latin1');
const PNG = Buffer.from('\x89PNG\r\n\x1a\n and so on', 'latin1');

function multipart(fields, file?, name?) {
  const form = new FormData();
  for (const entry of Object.entries(fields)) form.append(...entry);
  if (file) form.append('file', new Blob([file]), name);
  return form;
}

it('reads a notification alike in every form in which people send it', async () => {
  const ada = await (await install()).user('ada');
  const forms = {
    'JSON labelled as a form': [json, FORM],
    'JSON labelled as text': [json],
    'JSON with no label': [Buffer.from(json)],
    'JSON labelled just "json"': [json, { 'content-type': 'json' }],
    'a form': [new URLSearchParams(LOOSE).toString(), FORM],
    'a form that nobody escaped': ['title=Café – 5 €&body=one\ntwo&priority=high&tag=a&tag=b\r\n', FORM],
    multipart: [multipart(LOOSE)],
    gzip: [gzipSync(json), { 'content-encoding': 'gzip' }],
    'a BOM': [Buffer.from(`\ufeff${json}\r\n`)],
    'UTF-16 with a BOM': [Buffer.from(`\ufeff${json}`, 'utf16le')],
    'UTF-16BE without': [Buffer.from(json, 'utf16le').swap16()],
    'Windows-1252': [windows1252(json), { 'content-type': 'application/json' }],
    'Windows-1252 called UTF-8': [windows1252(json), { 'content-type': 'application/json; charset=utf-8' }],
    'a real line break in a JSON string': [json.replace('\\n', '\n'), { 'content-type': 'application/json' }],
    'UTF-32': [iconv.encode(json, 'utf-32')],
    CRLF: [{ ...CLEAN, body: 'one\r\ntwo' }],
    'loose values': [{ ...LOOSE, url: null, topic: '', markdown: 'false' }],
    'other names': [{ Title: CLEAN.title, MESSAGE: CLEAN.body, Priority: 'High', tags: CLEAN.tags }],
    'colour codes and a NUL': [{ ...CLEAN, body: '\x1b[31mone\x1b[0m\0\ntwo' }],
  };
  const content = ({ id, createdAt, ...rest }) => rest;
  const expected = content(await ada.publish(CLEAN));
  expect(expected).toMatchObject(CLEAN);
  for (const [form, request] of Object.entries(forms)) {
    expect.soft(content((await ada.call('POST', PATH, ...request)).json), form).toEqual(expected);
  }
  const inQuery = new URLSearchParams({ title: CLEAN.title, priority: '4', tags: 'a,b' });
  expect(content((await ada.call('POST', `${PATH}?${inQuery}`, CLEAN.body)).json)).toEqual(expected);
});

it.each([
  ['cp850', 'Größe'],
  ['IBM437', 'Größe'],
  ['cp866', 'Размер'],
  ['Shift_JIS', '容量'],
  ['utf-7', 'Größe'],
])('reads %s, in a text and in the escapes of a form', async (charset, text) => {
  const ada = await (await install()).user('ada');
  const bytes = iconv.encode(text, charset);
  const send = async (body, type) =>
    (await ada.call('POST', PATH, body, { 'content-type': `${type}; charset=${charset}` })).json.body;
  expect(await send(bytes, 'text/plain')).toBe(text);
  if (charset !== 'utf-7')
    expect(await send(`body=${bytes.toString('hex').replace(/../g, '%$&')}`, FORM['content-type'])).toBe(
      text,
    );
});

it("keeps the text of a plain curl -d as it is, and takes a file's text for a field", async () => {
  const site = await install();
  await site.user('ada');
  const { token } = await site.token('ada');
  const send = async (args, input?) =>
    (await curl(['--oauth2-bearer', token, ...args, site.url + PATH], { input })).json();
  for (const text of [
    '100% + more & a=b',
    'load=5&mem=80%25',
    '[ERROR] {db1} is down',
    'priority=high is set',
    '42',
  ]) {
    expect((await send(['-d', text])).body).toBe(text);
  }
  expect(await send(['-F', 'body=@-;filename=notes.txt'], 'From a file')).toMatchObject({
    body: 'From a file',
    title: '',
  });
});

it.each([
  ['{"title": "a",\n "body": oops}', undefined, /Unexpected token 'o'.*"body": oops/s],
  ['{"title": "a"', undefined, /position 13/],
  ['{title: a}', undefined, /position 1\b/],
  ['[{"title": "a"}]', undefined, /one object/],
  ['{"titel": "a"}', 'titel', /Did you mean "title"/],
  ['titel=a', 'titel', /Did you mean "title"/],
  ['titel=Disk full&priority=5', 'titel', /Did you mean "title"/],
  ['title=a&colour=red', 'colour', /The fields are title, body/],
  ['', 'body', /title or a body is required/],
  ['{"title": "a", "priority": 9}', 'priority', /1 to 5/],
  ['{"title": "a", "url": "javascript:alert(1)"}', 'url', /runs and reads nothing/],
  ['{"title": "a", "topic": "two words"}', 'topic', /1 to 64/],
  ['{"title": "a", "topic": "message"}', 'topic', /reserved, because \/message/],
  ['{"title": "a", "delay": "01/02/2030"}', 'delay', /day first or month first/],
  ['{"title": "a", "actions": [{"type": "view", "label": "x"}]}', 'actions.0.url', /required/],
  [JSON.stringify({ title: 'x'.repeat(1025) }), 'title', /1,024/],
])('refuses %.50s with the cause, and stores nothing', async (body, field, cause) => {
  const ada = await (await install()).user('ada');
  const { json } = await ada.call('POST', PATH, body, FORM);
  expect([json.status, json.field, json.detail]).toEqual([400, field, expect.stringMatching(cause)]);
  expect(await ada.list()).toEqual([]);
});

it('takes a delay that is a JSON number as seconds, where the same as text is ambiguous', async () => {
  const site = await install();
  const ada = await site.user('ada');
  expect((await ada.call('POST', PATH, '{"title": "Text", "delay": "12.25"}', FORM)).status).toBe(400);
  await ada.publish({ title: 'Number', delay: 12.25 });
  expect(await ada.titles()).toEqual([]);
  await site.skipAhead(12_250);
  await expect.poll(() => ada.titles()).toEqual(['Number']);
});

describe.each(DIALECTS)('on %s', (dialect) => {
  const storedFiles = ({ context }) => context.db.sql.selectFrom('files').selectAll().execute();

  it('a NUL or a lone surrogate breaks nothing', async () => {
    const ada = await (await install(dialect)).user('ada');
    await ada.publish({
      title: 'a\0b\ud800',
      tags: ['\0', 'c\udc00'],
      key: '\0k',
      actions: [{ label: 'Copy', value: '\0' }],
    });
    expect(await ada.list('q=ab')).toMatchObject([
      { title: 'ab\ufffd', tags: ['c\ufffd'], actions: [{ value: '\0' }] },
    ]);
  });

  it('a file of 15 MiB comes back whole, until it expires', async () => {
    const site = await install(dialect);
    const ada = await site.user('ada');
    const bytes = Buffer.concat([PNG], LIMITS.fileBytes).fill('0123456', 100);
    const { file } = (await ada.call('POST', PATH, multipart({}, bytes, 'graph.png'))).json;
    expect(file).toMatchObject({ name: 'graph.png', type: 'image/png', size: bytes.length });
    const response = await ada.fetch(`/${file.url}`);
    expect(response.headers.get('content-type')).toBe('image/png');
    expect(bytes.equals(Buffer.from(await response.arrayBuffer()))).toBe(true);

    await site.skipAhead(8 * DAY);
    expect((await ada.get(`/${file.url}`)).status).toBe(404);
  });

  it.each([
    ['is too large', 413, {}, () => multipart({}, Buffer.alloc(LIMITS.fileBytes + 1), 'a')],
    ['is over the quota', 413, { fileQuotaMib: '1' }, () => multipart({}, Buffer.alloc(2 << 20), 'a')],
    ['comes with a bad field', 400, {}, () => multipart({ priority: '9' }, PNG, 'a')],
  ])('a file that %s leaves nothing behind', async (_, status, settings, form) => {
    const site = await install(dialect, settings);
    expect((await (await site.user('ada')).call('POST', PATH, form())).status).toBe(status);
    expect(await storedFiles(site)).toEqual([]);
  });
});

it.each(['<script>alert(1)</script>', '<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>'])(
  'never serves %s as a page',
  async (content) => {
    const ada = await (await install()).user('ada');
    const { file } = (await ada.call('POST', PATH, multipart({}, content, '../é.png'))).json;
    expect(Object.fromEntries((await ada.get(`/${file.url}`)).headers)).toMatchObject({
      'content-type': 'application/octet-stream',
      'content-disposition': "attachment; filename*=UTF-8''%C3%A9.png",
      'content-security-policy': "default-src 'none'; sandbox",
      'x-content-type-options': 'nosniff',
    });
  },
);

it.each([
  ['has no boundary', 'multipart/form-data', 'x'],
  [
    'ends inside a part',
    'multipart/form-data; boundary=b',
    '--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\nhal',
  ],
  ['has no parts', 'multipart/form-data; boundary=b', 'nonsense'],
])('refuses a form that %s', async (_, type, body) => {
  const ada = await (await install()).user('ada');
  expect((await ada.call('POST', PATH, body, { 'content-type': type })).status).toBe(400);
});

it('takes a text that only begins like a misspelt field', async () => {
  const ada = await (await install()).user('ada');
  for (const body of [
    'messages=14 stuck in the queue',
    'messages=14',
    'tiles=3&delays=2',
    'boy=the one who cried',
  ])
    expect((await ada.call('POST', PATH, body, FORM)).json).toMatchObject({ title: '', body });
});
