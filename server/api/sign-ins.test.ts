import { describe, expect, it } from 'vitest';
import { PAGE_HEADER, SIGN_IN_ENDED } from '../../src/protocol/http.ts';
import { Api } from '../../testing/api.ts';
import { trailOf } from '../../testing/household.ts';
import { install, listen, PASSWORD, pushedTitles } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';
import { changeAccount } from '../auth/accounts.ts';
import { GUESSES } from '../auth/guesses.ts';
import { removeAccount } from '../auth/removal.ts';
import { DAY, MINUTE } from '../base/time.ts';
import { prune } from '../operations/retention.ts';

const trade = (site, code, headers = {}) =>
  site.anonymous.call('POST', '/api/sign-ins', { code }, { [PAGE_HEADER]: '1', ...headers });
const newCode = async (as) => (await as.call('POST', '/api/codes')).json.code;

describe.each(DIALECTS)('on %s', (dialect) => {
  it('a code works once, however it is typed, and for ten minutes', async () => {
    const site = await install(dialect);
    const ada = await site.user('ada');
    const code = await newCode(ada);
    const tries = await Promise.all([
      trade(site, ` ${code.toLowerCase().replace('-', ' – ')}`),
      trade(site, code),
    ]);
    expect(tries.map(({ status }) => status).sort()).toEqual([201, 400]);

    const late = await newCode(ada);
    await site.skipAhead(11 * MINUTE);
    expect((await trade(site, late)).status).toBe(400);
  });

  it('a sign-in is renewed by use, and ends after 90 days without, while its pushes go on', async () => {
    const site = await install(dialect);
    const ada = await site.user('ada');
    const page = await site.page(ada);
    const phone = await site.device(page);
    for (const _ of [1, 2]) {
      await site.skipAhead(60 * DAY);
      expect((await page.get('/api/me')).status).toBe(200);
      await site.context.db.write(async () => {});
    }
    await site.skipAhead(91 * DAY);
    await prune(site.context);
    const { status, headers, json } = await page.get('/api/me');
    expect([status, headers.get('www-authenticate'), json.type]).toEqual([401, null, 'about:blank']);
    await ada.publish();
    await expect.poll(() => pushedTitles(phone)).toEqual(['Hello']);
  });

  it.each([
    ['a new password', ({ context }) => changeAccount(context, 'ada', { password: 'another' })],
    ['removing the user', ({ context }) => removeAccount(context, 'ada')],
    ['removing the device', (_, ada, id) => ada.call('DELETE', `/api/devices/${id}`)],
  ])('%s ends the sign-in, its stream and its pushes at once', async (_, revoke) => {
    const site = await install(dialect);
    const ada = await site.user('ada');
    const page = await site.page(ada);
    const { id } = await site.device(page);
    const { events } = await listen(page);

    await revoke(site, ada, id);
    await expect.poll(() => events.slice(-2)).toEqual(['end', 'closed']);
    expect((await page.get('/api/me')).json).toMatchObject({
      status: 401,
      type: SIGN_IN_ENDED,
      revoked: true,
    });
    expect(await site.context.db.sql.selectFrom('devices').selectAll().execute()).toEqual([]);
  });

  it('a sign-in that the server has merely lost is not called revoked, nor one whose cookie must be gone', async () => {
    const site = await install(dialect);
    const ada = await site.user('ada');
    const [lost, ended] = [await site.page(ada), await site.page(ada)];
    await ended.call('DELETE', '/api/sign-ins/current');
    await site.context.db.write(({ sql }) => sql.deleteFrom('sign_ins').execute());
    const answers = () => Promise.all([lost, ended].map(async (page) => (await page.get('/api/me')).json));
    expect(await answers()).toMatchObject([{ type: SIGN_IN_ENDED, revoked: false }, { revoked: true }]);

    await site.skipAhead(401 * DAY);
    await prune(site.context);
    expect(await answers()).toMatchObject([{ revoked: false }, { revoked: false }]);
  });

  it("a sign-in replaces another user's if it asks to, and only with a right code", async () => {
    const site = await install(dialect);
    const [ada, bob] = [await site.user('ada'), await site.user('bob')];
    const page = await site.page(ada);
    const outcomes = [];
    for (const body of [
      { code: 'wrong', replace: true },
      { code: await newCode(bob) },
      { code: await newCode(ada), replace: true },
      { code: await newCode(bob), replace: true },
    ]) {
      await page.call('POST', '/api/sign-ins', body);
      outcomes.push((await page.get('/api/me')).status);
    }
    expect(outcomes).toEqual([200, 200, 200, 401]);
  });

  it('a sign-in and its device share a name, which nobody else can change', async () => {
    const site = await install(dialect);
    const [ada, bob] = [await site.user('ada'), await site.user('bob')];
    const page = await site.page(ada);
    const [{ id }] = (await ada.get('/api/sign-ins')).json.signIns;
    const rename = (as, path, name) => as.call('PATCH', `/api/${path}`, { name });
    const nameIn = async (path) => Object.values((await ada.get(`/api/${path}`)).json)[0][0].name;
    await rename(ada, `sign-ins/${id}`, 'Kitchen');
    expect((await rename(bob, `sign-ins/${id}`, 'Mine')).status).toBe(404);

    const { subscription } = await site.device(bob);
    const device = (await page.call('POST', '/api/devices', { subscription })).json;
    expect(await nameIn('devices')).toBe('Kitchen');
    await rename(ada, `sign-ins/${id}`, 'Hall');
    expect(await nameIn('devices')).toBe('Hall');
    await rename(ada, `devices/${device.id}`, 'Attic');
    expect(await nameIn('sign-ins')).toBe('Attic');
  });

  it("a new user with a removed user's name has another id", async () => {
    const site = await install(dialect);
    const idOf = async (as) => (await as.get('/api/me')).json.accountId;
    const first = await idOf(await site.user('ada'));
    await removeAccount(site.context, 'ada');
    expect(await idOf(await site.user('ada'))).toBeGreaterThan(first);
  });

  it('a device that a new sign-in takes over outlives the old one', async () => {
    const site = await install(dialect);
    const tab = await site.page(await site.user('ada'));
    const { id, subscription } = await site.device(tab);
    const app = await site.page(tab);
    await app.call('POST', '/api/devices', { subscription });

    await tab.call('DELETE', '/api/sign-ins/current');
    expect((await app.get('/api/me')).json.device).toMatchObject({ id, subscribed: true });
  });

  it("a stranger's guesses lock out that address, and never the user", async () => {
    const site = await install(dialect, { trustProxy: 'loopback' });
    await site.user('ada');
    const from = async (address, password) =>
      Api.as(site.url, { name: 'ada', password }).call('GET', '/api/me', undefined, {
        'x-forwarded-for': address,
      });
    for (let guess = 0; guess < GUESSES.atOneName; guess++)
      expect((await from(`2001:db8::${guess}`, 'no')).status).toBe(401);

    const refused = await from('2001:db8:0:0:ffff::1', PASSWORD);
    expect([refused.status, Number(refused.headers.get('retry-after')) > 0]).toEqual([429, true]);
    expect((await from('192.0.2.1', PASSWORD)).status).toBe(200);
    await site.skipAhead(11 * MINUTE);
    expect((await from('2001:db8::1', PASSWORD)).status).toBe(200);
  });

  it('guesses at codes are limited, and an untrusted X-Forwarded-For does not help', async () => {
    const site = await install(dialect);
    const guesses = Array.from({ length: 3 * GUESSES.atCodes }, (_, n) =>
      trade(site, `${n}`, { 'x-forwarded-for': `192.0.2.${n}` }),
    );
    const judged = (await Promise.all(guesses)).filter(({ status }) => status === 400);
    expect(judged.length).toBeLessThanOrEqual(GUESSES.atCodes);
    expect(judged.length).toBeGreaterThan(0);
    expect(site.log.filter((line) => line.includes('--trust-proxy'))).toHaveLength(1);
  });

  it('a token notes its last use, expires, is revoked, and is stored only as a hash', async () => {
    const site = await install(dialect);
    const ada = await site.user('ada');
    const [brief, lasting] = [
      await site.token('ada', { expiresAt: Date.now() + DAY }),
      await site.token('ada'),
    ];
    await brief.publish();
    const tokens = async () => (await ada.get('/api/tokens')).json.tokens;
    await expect.poll(async () => (await tokens()).filter(({ lastUsedAt }) => lastUsedAt).length).toBe(1);
    expect(
      JSON.stringify(await site.context.db.sql.selectFrom('tokens').selectAll().execute()),
    ).not.toContain(brief.token);

    await site.skipAhead(DAY);
    await expect(brief.publish()).rejects.toThrow('401');
    await lasting.publish();
    await ada.call('DELETE', `/api/tokens/${(await tokens()).find(({ expiresAt }) => !expiresAt).id}`);
    await expect(lasting.publish()).rejects.toThrow('401');
  });
});

it('the cookie is HttpOnly and SameSite, and Secure and narrowed as the page is reached', async () => {
  const site = await install();
  const ada = await site.user('ada');
  const cookie = async (headers) =>
    (await trade(site, await newCode(ada), headers)).headers.get('set-cookie').replace(/^.*?Path/, 'Path');
  expect(await cookie()).toBe('Path=/; HttpOnly; SameSite=Strict');
  expect(await cookie({ referer: 'https://example.com/alerts/?a=b' })).toBe(
    'Path=/alerts/; HttpOnly; Secure; SameSite=Strict',
  );
});

it('another site can use neither the cookie nor a password that the browser remembers', async () => {
  const site = await install();
  const ada = await site.user('ada');
  const cookie = (await trade(site, await newCode(ada))).headers.get('set-cookie').replace(/;.*/, '');
  expect((await site.anonymous.call('POST', '/api/notifications', 'Forged', { cookie })).status).toBe(401);
  for (const [method, path] of [
    ['POST', '/api/notifications?title=Forged'],
    ['GET', '/ops/trigger'],
  ]) {
    expect((await ada.call(method, path, undefined, { 'sec-fetch-site': 'cross-site' })).status).toBe(403);
  }
  expect(await ada.titles()).toEqual([]);
});

it('changing a password in the page needs the old one, and keeps that page signed in', async () => {
  const site = await install();
  const ada = await site.user('ada');
  const [here, elsewhere] = [await site.page(ada), await site.page(ada)];
  expect((await here.call('PUT', '/api/me/password', { current: 'no', password: 'new' })).json.field).toBe(
    'current',
  );
  await here.call('PUT', '/api/me/password', { current: PASSWORD, password: 'new' });
  const statuses = await Promise.all(
    [here, elsewhere, ada].map(async (as) => (await as.get('/api/me')).status),
  );
  expect(statuses).toEqual([200, 401, 401]);
});

it('a live stream tells its own user of changes, and nobody else', async () => {
  const site = await install();
  const [ada, bob] = [await site.user('ada'), await site.user('bob')];
  const [adaStream, bobStream] = [await listen(ada), await listen(bob)];
  await ada.publish();
  await site.stop();
  await expect
    .poll(() => [adaStream.events, bobStream.events])
    .toEqual([
      ['change', 'change', 'closed'],
      ['change', 'closed'],
    ]);
});

it.each(DIALECTS)(
  'on %s, a live stream says when a push is refused, and when the next gets through',
  async (dialect) => {
    const site = await install(dialect);
    const [ada, bob] = [await site.user('ada'), await site.user('bob')];
    await site.device(ada);
    const [adaStream, bobStream] = [await listen(ada), await listen(bob)];
    const countOf = ({ events }) => events.filter((event) => event === 'device').length;
    site.service.answerNext({ status: 403 });
    for (const count of [1, 2]) {
      await ada.publish();
      await expect.poll(() => countOf(adaStream)).toBe(count);
    }
    const { id } = await ada.publish();
    await expect
      .poll(async () => (await trailOf(ada, id)).deliveries)
      .toMatchObject([{ status: 'accepted' }]);
    await site.stop();
    await expect.poll(() => [adaStream.events.at(-1), bobStream.events.at(-1)]).toEqual(['closed', 'closed']);
    expect([adaStream, bobStream].map(countOf)).toEqual([2, 0]);
  },
);

it('the log has no secret and no notification text', async () => {
  const site = await install();
  const ada = await site.user('ada');
  const { token } = await site.token('ada');
  await site.anonymous.call('POST', `/message?token=${token}&message=confidential`);
  await ada.call('POST', '/api/notifications?title=confidential', '{"broken confidential');
  await site.stop();
  expect(site.log.join()).toContain('POST /message');
  expect(site.log.join()).not.toMatch(new RegExp(`confidential|${token}|${PASSWORD}|Basic`));
});
