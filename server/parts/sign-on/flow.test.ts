import { describe, expect, it } from 'vitest';
import { PAGE_HEADER } from '../../../src/protocol/http.ts';
import { install } from '../../../testing/installation.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { CLIENT } from '../../../testing/programs/oidc.ts';
import { installWithProvider, outcomeOf, PUBLIC_URL, Visitor } from '../../../testing/sign-on.ts';
import { GUESSES } from '../../auth/guesses.ts';
import { HOUR, MINUTE } from '../../base/time.ts';
import { check } from './index.ts';

const COOKIE = 'pushtray-sign-on';
const DOCUMENT = '/.well-known/openid-configuration';

/** Eve, whose subject is s1, may enter. */
async function setUp(dialect = 'sqlite', issuerEnd = '') {
  const all = await installWithProvider(dialect, { oidcUsers: 's1' }, issuerEnd);
  all.provider.people.s1 = { preferred_username: 'eve' };
  return { ...all, eve: new Visitor(all.site) };
}

describe.each(DIALECTS)('on %s', (dialect) => {
  it('an answer counts once, for half an hour, in the browser that asked for it', async () => {
    const { site, eve } = await setUp(dialect);
    const returned = await eve.travel('s1');
    const other = new Visitor(site);
    expect(await other.end(returned)).toBe('stale');
    const own = await other.travel('s1');
    expect(await other.end(returned)).toBe('stale');
    // Nor does the code count beside the other browser's state.
    const mixed = new URLSearchParams(returned.answer);
    mixed.set('state', new URLSearchParams(own.answer).get('state'));
    expect(await other.end({ answer: String(mixed) })).toBe('failed');

    const fresh = await eve.travel('s1');
    const cookie = eve.cookies.get(COOKIE);
    expect([await eve.end(fresh), await eve.end(fresh)]).toEqual(['as eve', 'stale']);
    eve.cookies.set(COOKIE, cookie);
    expect(await eve.end(fresh)).toBe('failed');

    const late = await eve.travel('s1');
    await site.skipAhead(HOUR / 2);
    expect(await eve.end(late)).toBe('stale');
  });

  it('only the sign-in that asked for a link can make it', async () => {
    const { site, eve } = await setUp(dialect);
    const [ada, bob] = [await site.user('ada'), await site.user('bob')];
    const finish = async ({ answer }) => outcomeOf(await eve.call('PUT', '/api/me/sign-on', { answer }));
    await eve.signIn(ada);
    expect(await finish(await eve.travel('s1'))).toBe('stale');

    const returned = await eve.travel('s1', { link: true });
    expect([returned.link, await eve.end(returned)]).toEqual(['1', 'stale']);
    await eve.signIn(bob);
    expect(await finish(returned)).toBe('stale');
    expect((await ada.call('POST', '/api/me/sign-on/begin', {})).status).toBe(403);
    expect((await (await site.token('ada')).call('DELETE', '/api/me/sign-on')).status).toBe(403);
    expect((await new Visitor(site).call('POST', '/api/me/sign-on/begin', {})).status).toBe(401);
  });
});

it('one server ends what another began', async () => {
  const { site, settings, eve } = await setUp('postgres');
  const returned = await eve.travel('s1');
  eve.url = (await install(site.place, settings)).url;
  expect(await eve.end(returned)).toBe('as eve');
});

it('the cookie is Lax, is kept to the app, and cannot be altered or used without the header', async () => {
  const { site, eve } = await setUp();
  const { headers } = await eve.call('POST', '/api/sign-on/begin', {});
  expect(headers.get('set-cookie')).toMatch(/; Max-Age=1800; Path=\/tray\/; HttpOnly; Secure; SameSite=Lax$/);

  const returned = await eve.travel('s1');
  const cookie = eve.cookies.get(COOKIE);
  for (const step of ['begin', 'end']) {
    const reply = await site.anonymous.call('POST', `/api/sign-on/${step}`, returned, {
      cookie: `${COOKIE}=${cookie}`,
    });
    expect(outcomeOf(reply)).toBe(403);
  }
  const [content, signature] = cookie.split('.');
  const altered = { ...JSON.parse(Buffer.from(content, 'base64url')), back: '#/all' };
  for (const value of [
    `${Buffer.from(JSON.stringify(altered)).toString('base64url')}.${signature}`,
    '%E9.',
  ]) {
    eve.cookies.set(COOKIE, value);
    expect(await eve.end(returned)).toBe('stale');
  }
});

it('the user comes back to the same place in the page, and to nowhere else', async () => {
  const { eve } = await setUp();
  const place = '#/all?q=a%26b&topic=x';
  expect((await eve.travel('s1', { back: place })).back).toBe(place);
  for (const back of ['https://example.org/', '//example.org', '#/\r\nx: y', `#/${'x'.repeat(2000)}`])
    expect((await eve.travel('s1', { back })).back).toBeUndefined();
});

it("a refusal at the provider reaches the page without the provider's words", async () => {
  const { eve } = await setUp();
  const returned = await eve.travel();
  expect(JSON.stringify(returned)).not.toMatch(/Words/);
  expect(await eve.end(returned)).toBe('declined');
});

it('a provider that is down or silent stops nothing else, and is used once it is back', async () => {
  const { site: first, provider, settings } = await setUp();
  await first.stop();
  provider.intercept = () => [502, {}];
  const site = await install(first.place, settings);
  const begin = async () => outcomeOf(await new Visitor(site).call('POST', '/api/sign-on/begin', {}));
  expect(await begin()).toBe('unreachable');
  expect(await check(site.context.settings)).toMatchObject({
    level: 'FAILED',
    text: expect.stringContaining('502'),
  });

  provider.intercept = ({ socket }) => {
    socket.cork();
    socket.uncork = () => {};
    return false;
  };
  const waiting = begin();
  expect((await (await site.page(await site.user('ada'))).get('/api/me')).status).toBe(200);
  expect(await waiting).toBe('unreachable');
  expect(site.log.join()).toContain('timed out');

  provider.intercept = undefined;
  expect(await new Visitor(site).signOn('s1')).toBe('as eve');
  const { level, text } = await check(site.context.settings);
  expect([level, text]).toEqual(['ok', expect.stringContaining(`${PUBLIC_URL}api/sign-on/callback`)]);
});

it.each(['', '/'])('an issuer that ends in %j may be set with a slash or without', async (end) => {
  const { site, provider, settings, eve } = await setUp('sqlite', end);
  expect(await eve.signOn('s1')).toBe('as eve');
  await site.stop();
  const oidcIssuer = end ? provider.issuer.slice(0, -1) : `${provider.issuer}/`;
  expect(await new Visitor(await install(site.place, { ...settings, oidcIssuer })).signOn('s1')).toBe(
    'as eve',
  );
});

it('a provider that goes by another issuer is not used', async () => {
  const { site, provider, eve } = await setUp();
  const document = await (await fetch(provider.issuer + DOCUMENT)).json();
  provider.intercept = () => [200, { ...document, issuer: `${provider.issuer}/other` }];
  expect(outcomeOf(await eve.call('POST', '/api/sign-on/begin', {}))).toBe('unreachable');
  expect(site.log.join()).toContain('it calls itself');
});

it.each([
  ['basic', true],
  ['post', false],
])('a client that may use only client_secret_%s gets in', async (_, byHeader) => {
  const { provider, eve } = await setUp();
  provider.intercept = ({ url, headers }) =>
    url === '/token' && 'authorization' in headers !== byHeader && [401, { error: 'invalid_client' }];
  expect(await eve.signOn('s1')).toBe('as eve');
});

it('a wrong secret is named as the cause in the log, and is not shown there', async () => {
  const oidcClientSecret = `not ${CLIENT.oidcClientSecret}`;
  const { site } = await installWithProvider('sqlite', { oidcUsers: 's1', oidcClientSecret });
  expect(await new Visitor(site).signOn('s1')).toBe('failed');
  expect(site.log.join()).toContain('invalid_client');
  expect(site.log.join()).not.toContain(CLIENT.oidcClientSecret);
});

it('userinfo about someone else is not believed', async () => {
  const { provider, eve } = await setUp();
  provider.intercept = ({ url }) => url === '/me' && [200, { sub: 's2', preferred_username: 'other' }];
  expect(await eve.signOn('s1')).toBe('failed');
});

it('made-up codes stop going to the provider for a while', async () => {
  const { site, provider, eve } = await setUp();
  async function makeUp() {
    const { url } = (await eve.call('POST', '/api/sign-on/begin', {})).json;
    const state = new URL(url).searchParams.get('state');
    return eve.end({ answer: String(new URLSearchParams({ state, code: 'x', iss: provider.issuer })) });
  }
  for (let count = 0; count < GUESSES.atCodes; count++) expect(await makeUp()).toBe('failed');
  expect(await makeUp()).toBe(429);
  await site.skipAhead(10 * MINUTE);
  expect(await eve.signOn('s1')).toBe('as eve');
});

it('with no issuer there is no such route, and with one the API describes them', async () => {
  const [{ site }, plain] = [await setUp(), await install()];
  const offers = async ({ anonymous }) => [
    (await anonymous.get('/api/config')).json.signOn,
    '/api/sign-on/begin' in (await anonymous.get('/api/openapi.json')).json.paths,
  ];
  expect([await offers(site), await offers(plain)]).toEqual([
    [true, true],
    [false, false],
  ]);
});

it('a page at another address than the public one is told where to go', async () => {
  const { site } = await setUp();
  const begin = (origin) =>
    site.anonymous.call('POST', '/api/sign-on/begin', {}, { [PAGE_HEADER]: '1', origin });
  expect((await begin('http://localhost:8080')).json.detail).toBe(
    `Single sign-on works only at ${PUBLIC_URL}`,
  );
  expect((await begin(new URL(PUBLIC_URL).origin)).status).toBe(200);
});
