import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { install } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';
import { Problem } from '../base/problem.ts';
import { decodeBytes } from '../base/text.ts';
import { parseForm } from '../http/input/form.ts';
import { parseJson } from '../http/input/json.ts';
import { decodeWords } from '../parts/ntfy/encoded-words.ts';
import { fillFrom } from '../parts/ntfy/lookups.ts';
import { parseShortActions } from './draft/short-actions.ts';
import { readDelay } from './draft/times.ts';

const SETTINGS = { seed: 1414, endOnFailure: true, includeErrorInReport: true };

/** Bits of every syntax that is read, so that chance comes close to each. */
const PIECES = [
  ...'{}[]",:;=&%+\\\'?.-/ \n\r\t\0é語😀\ud800',
  ...[
    '{{',
    '}}',
    '.a',
    '=?',
    '?=',
    'UTF-8?Q?',
    'x?B?',
    '%C3',
    '%00',
    '=C3',
    'view',
    'http',
    'copy',
    'label=',
    'headers.',
  ],
  ...[
    'https://example.com',
    'geo:1,2',
    'javascript:',
    'title=',
    'message=',
    '9am',
    '17:00',
    '2027-01-31',
    'T',
    ' EST',
  ],
  ...[
    'Asia/Tokyo',
    '1h',
    '99999999999999999999',
    '0',
    '5',
    'true',
    'null',
    '__proto__',
    'constructor',
    '\x1b[',
    'Hello',
  ],
];
const text = fc.array(fc.constantFrom(...PIECES), { maxLength: 10 }).map((pieces) => pieces.join(''));
const OPTIONAL = [
  'title',
  'priority',
  'tags',
  'click',
  'icon',
  'attach',
  'filename',
  'actions',
  'markdown',
  'email',
  'sequence_id',
  'extras',
];
const ANY_NAME = [
  ...OPTIONAL,
  'message',
  'body',
  'url',
  'file',
  'key',
  'repeat',
  'delay',
  'at',
  'topic',
  'tpl',
  'status',
  'alerts',
];
const INNER = [
  'action',
  'type',
  'label',
  'url',
  'name',
  'headers',
  'body',
  'method',
  'labels',
  'severity',
  'toString',
  'valueOf',
  '__proto__',
];
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    text,
    fc.constantFrom(null, true, 0, 3, -1, 1e99, 0.5, 'firing', 'view'),
    fc.array(tie('value'), { maxLength: 4 }),
    fc.dictionary(fc.constantFrom(...INNER), tie('value'), { maxKeys: 4 }),
  ),
}));
const fieldsOf = (names, values) => fc.dictionary(fc.constantFrom(...names), values, { maxKeys: 4 });

it('the parsers give a result or a refusal, whatever the text', async () => {
  const property = fc.asyncProperty(text, fc.uint8Array(), async (given, bytes) => {
    const reads = [
      () => parseJson(given),
      () => parseForm(given),
      () => parseShortActions(given),
      () => decodeWords(given, undefined),
      () => fillFrom({ title: given }, { text: given, outer: { a: given } }, { leaveOut() {} }),
      () => decodeBytes(Buffer.from(bytes), { charset: given }),
      async () => expect(await readDelay(given, 1.8e12)).toBeGreaterThan(0),
    ];
    for (const read of reads)
      await (async () => read())().catch((error) => expect(error).toBeInstanceOf(Problem));
  });
  await fc.assert(property, { ...SETTINGS, numRuns: 1500 });
});

it('what is written properly is read as it was meant', () => {
  const unicode = fc.string({ unit: 'grapheme' });
  const property = fc.property(
    fc.jsonValue({ maxDepth: 4 }),
    unicode,
    fc.array(unicode),
    (json, one, lines) => {
      expect(parseJson(JSON.stringify(json, null, '\t'))).toEqual(JSON.parse(JSON.stringify(json)));
      expect(
        parseJson(`[\n"${lines.map((line) => JSON.stringify(line).slice(1, -1)).join('\n\t\x1b')}"]`),
      ).toEqual([lines.join('\n\t\x1b')]);
      expect(parseForm(String(new URLSearchParams({ a: one, b: one })))).toEqual([
        ['a', one],
        ['b', one],
      ]);
      expect(decodeWords(`=?utf-8?B?${Buffer.from(one).toString('base64')}?=`, undefined)).toBe(one);
    },
  );
  fc.assert(property, { ...SETTINGS, numRuns: 300 });
});

function toMultipart(fields) {
  const parts = Object.entries(fields).map(
    ([name, text]) =>
      `--b\r\nContent-Disposition: form-data; name="${name}"${name === 'file' ? '; filename="a"' : ''}\r\n\r\n${text}\r\n`,
  );
  return `${parts.join('')}--b--`;
}

const body = fc.oneof(
  fc.tuple(
    fieldsOf(ANY_NAME, value).map((json) => JSON.stringify({ title: 'A', ...json })),
    fc.constant('application/json'),
  ),
  fc.tuple(
    fieldsOf(ANY_NAME, text).map((form) => String(new URLSearchParams(form))),
    fc.constant('application/x-www-form-urlencoded'),
  ),
  fc.tuple(fieldsOf(ANY_NAME, text).map(toMultipart), fc.constant('multipart/form-data; boundary=b')),
  fc.tuple(text, fc.constantFrom('text/plain', 'text/plain; charset=utf-16', 'text/plain; charset=nonsense')),
);
const request = fc.record({
  path: fc.constantFrom(
    '/api/notifications?',
    '/?',
    '/new?',
    '/new/sid?',
    '/message?',
    '/new?tpl=1&',
    '/?tpl=1&',
    '/new?tpl=grafana&',
  ),
  query: fc.oneof(fc.constant({}), fieldsOf(ANY_NAME, text)),
  body,
  cut: fc.option(fc.nat(200), { freq: 2, nil: undefined }),
});

describe.each(DIALECTS)('on %s', (dialect) => {
  const numRuns = dialect === 'sqlite' ? 500 : 100;

  it('no request is answered with 500, and a refused one stores nothing', async () => {
    const site = await install(dialect, { rateLimit: '0' });
    await site.user('ada');
    const script = await site.token('ada', { topic: 'new' });
    const { sql } = site.context.db;
    const stored = () =>
      Promise.all(
        ['notifications', 'files', 'topics'].map((table) =>
          sql.selectFrom(table).select(sql.fn.countAll().as('rows')).execute(),
        ),
      );
    const statuses = new Set();
    const property = fc.asyncProperty(request, async ({ path, query, body: [whole, type], cut }) => {
      const before = await stored();
      const { status } = await script.call('POST', path + new URLSearchParams(query), whole.slice(0, cut), {
        'content-type': type,
      });
      statuses.add(status);
      expect(status).toBeLessThan(500);
      if (status < 300) expect(await stored()).not.toEqual(before);
      else expect(await stored()).toEqual(before);
    });
    await fc.assert(property, { ...SETTINGS, numRuns });
    expect([...statuses]).toEqual(expect.arrayContaining([200, 400]));
  });

  it("on other products' routes, nothing optional costs the message", async () => {
    const site = await install(dialect, { rateLimit: '0' });
    const ada = await site.user('ada');
    const property = fc.asyncProperty(
      fc.constantFrom('/', '/message'),
      fieldsOf(OPTIONAL, value),
      async (path, optional) => {
        const { json } = await ada.call('POST', path, { ...optional, topic: 'ops', message: 'Down' });
        expect(json).toMatchObject({ message: 'Down' });
      },
    );
    await fc.assert(property, { ...SETTINGS, numRuns });
  });
});
