import { expect, it } from 'vitest';
import { parseShortActions } from './short-actions.ts';

const url = 'https://example.com/';

it.each([
  [`http, Open, ${url}?q=48.85,2.29`, [{ url: `${url}?q=48.85,2.29` }]],
  [`http,Open,${url}?a=1,b=2,clear=true`, [{ url: `${url}?a=1,b=2`, clear: 'true' }]],
  [
    `view, Map, geo:48.8,2.3;u=35; view, Next, ${url}`,
    [{ url: 'geo:48.8,2.3;u=35' }, { label: 'Next', url }],
  ],
  [`view,A,${url};http,B,${url}`, [{ url }, { action: 'http', url }]],
  [
    `http, Set, ${url}, body={"a": 1, "b": 2}, method=PUT`,
    [{ url, body: '{"a": 1, "b": 2}', method: 'PUT' }],
  ],
  [`http, Set, ${url}, body=one, two; three`, [{ url, body: 'one, two; three' }]],
  [
    `http, Set, ${url}, method=PUT, headers.X-Key=a,b, {"a":1,"b":2}`,
    [{ url, method: 'PUT', headers: { 'X-Key': 'a,b' }, body: '{"a":1,"b":2}' }],
  ],
  ['copy, Place, 48.85, 2.29, clear=1', [{ value: '48.85, 2.29', clear: '1' }]],
  [`label=Logs, view, ${url}`, [{ action: 'view', label: 'Logs', url }]],
])('%s', (source, actions) => {
  const parsed = parseShortActions(source);
  expect(parsed).toMatchObject(actions);
  expect(parsed.map(({ body }) => body)).toEqual(actions.map(({ body }) => body));
});

it('an item with no place left spoils only its own action, and overwrites nothing', () => {
  expect(parseShortActions(`view, url=${url}, A, B; view, C, ${url}`)).toMatchObject([
    { message: expect.stringContaining('no name, "B"') },
    { label: 'C' },
  ]);
});
