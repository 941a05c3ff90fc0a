import { expect, it } from 'vitest';
import { PAGE_HEADER } from '../../src/protocol/http.ts';
import { install } from '../../testing/installation.ts';

const origin = 'https://elsewhere.example';

it("allows any site any header but the page's, and never credentials", async () => {
  const { anonymous } = await install();
  for (const path of ['/', '/ops', '/ops/json', '/message', '/api/notifications', '/api/webhooks/json/any']) {
    const { status, headers } = await anonymous.call('OPTIONS', path, undefined, {
      origin,
      'access-control-request-method': 'POST',
      'access-control-request-headers': `Authorization,${PAGE_HEADER.toUpperCase()}, title, *`,
    });
    const allowed = ['origin', 'headers', 'credentials'].map((name) =>
      headers.get(`access-control-allow-${name}`),
    );
    expect([status, ...allowed], path).toEqual([204, '*', 'authorization, title', null]);
  }
});

it('lets another site read only the answers to a token', async () => {
  const { anonymous, user, token, page } = await install();
  const ada = await user('ada');
  const reader = await token('ada', { read: true });
  const readers = async (as, path = '/ops/json?poll=1') =>
    (await as.call('GET', path, undefined, { origin })).headers.get('access-control-allow-origin');
  expect([await readers(reader), await readers(reader, '/api/me')]).toEqual(['*', '*']);
  expect([await readers(anonymous), await readers(ada), await readers(await page(ada))]).toEqual([
    null,
    null,
    null,
  ]);
});
