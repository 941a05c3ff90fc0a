import { describe, expect, it } from 'vitest';
import { Api } from '../../../../testing/api.ts';
import { install, PASSWORD } from '../../../../testing/installation.ts';
import { hear, hearSocket, poll } from '../../../../testing/listener.ts';
import { DIALECTS } from '../../../../testing/place.ts';
import { changeAccount } from '../../../auth/accounts.ts';
import { revokeToken } from '../../../auth/tokens.ts';

const HOUR = 3_600_000;

async function setUp(dialect) {
  const site = await install(dialect);
  const [ada, bob] = [await site.user('ada'), await site.user('bob')];
  await ada.publish({ topic: 'ops', body: 'Before bob' });
  await ada.call('PUT', '/api/topics/ops/members/bob', { role: 'reader' });
  return { ...site, ada, bob };
}

it('lets each caller listen only to topics that it receives, and hear only what it has received', async () => {
  const { ada, bob, user, token } = await setUp();
  await ada.publish({ topic: 'ops', body: 'For both' });
  const deleted = await ada.publish({ topic: 'ops', body: 'Deleted by bob' });
  await bob.setState(deleted.id, 'deleted');
  await ada.publish({ topic: 'private', body: 'Private' });
  const root = await user('root', true);
  const [sending, scoped] = [await token('ada'), await token('ada', { read: true, topic: 'ops' })];

  for (const [caller, topics, cause] of [
    [sending, 'ops', /only send/],
    [scoped, 'ops,private', /only to "ops"/],
    [bob, 'ops,private', /no member of "private"/],
    [root, '@ada', /another's inbox/],
  ]) {
    for (const end of ['auth', 'json', 'sse', 'raw']) {
      const { json } = await caller.get(`/${topics}/${end}`);
      expect(json).toEqual({ code: 40301, http: 403, error: expect.stringMatching(cause) });
    }
  }
  expect((await scoped.get('/OPS/auth')).json).toEqual({ success: true });
  expect((await poll(scoped, '/ops/json')).texts).toHaveLength(3);
  expect((await poll(bob, '/ops/json')).texts).toEqual(['For both']);
  await ada.publish({ topic: 'private', body: 'Waiting', delay: '1h' });
  await ada.call(
    'DELETE',
    `/api/notifications/${(await ada.publish({ topic: 'private', body: 'Gone' })).id}`,
  );
  for (const query of ['since=all&scheduled=1', 'since=latest'])
    expect((await poll(root, `/private/json?${query}`)).lines).toEqual([]);
});

it('lets a token that reads fetch a notification and its file, within its topic, and nothing more', async () => {
  const { ada, token } = await setUp();
  const upload = async (topic) => (await ada.call('PUT', `/${topic}?filename=a.txt`, 'text')).json;
  const [inside, outside] = [await upload('ops'), await upload('private')];
  const [scoped, sending] = [await token('ada', { read: true, topic: 'ops' }), await token('ada')];
  const statuses = (as, { id, attachment }) =>
    Promise.all(
      [
        new URL(attachment.url).pathname,
        `/api/notifications/${id}`,
        `/api/notifications/${id}/deliveries`,
      ].map(async (path) => (await as.get(path)).status),
    );
  expect(await statuses(scoped, inside)).toEqual([200, 200, 403]);
  expect(await statuses(scoped, outside)).toEqual([404, 404, 404]);
  expect(await statuses(sending, inside)).toEqual([404, 404, 404]);
  expect((await scoped.call('DELETE', `/api/notifications/${inside.id}`)).status).toBe(403);
  expect((await scoped.setState(inside.id, 'handled')).status).toBe(403);
});

it('makes a token that reads for a password, and gives a token only itself back', async () => {
  const { url, ada, token, skipAhead } = await setUp();
  const make = async (as, body) => (await as.call('POST', '/v1/account/token', body)).json;
  const [lasting, brief] = [await make(ada, { label: 'Home Assistant', expires: 0 }), await make(ada)];
  expect((await ada.get('/api/tokens')).json.tokens).toMatchObject([
    { name: 'Home Assistant', read: true },
    { name: 'ntfy', read: true },
  ]);
  const expiresAt = Date.now() + HOUR;
  const narrow = await token('ada', { topic: 'ops', expiresAt });
  expect(await make(Api.as(url, { name: 'ada', password: narrow.token }), { expires: 0 })).toEqual({
    token: narrow.token,
    label: 'Test',
    expires: Math.floor(expiresAt / 1000),
  });
  expect((await narrow.get('/v1/account')).json).toMatchObject({
    username: 'ada',
    stats: { calls_remaining: 0 },
  });

  await skipAhead(73 * HOUR);
  expect((await Api.as(url, lasting.token).get('/ops/auth')).status).toBe(200);
  expect((await Api.as(url, brief.token).get('/v1/account')).json).toMatchObject({ code: 40101 });
});

it('opens a WebSocket for another site only with a token', async () => {
  const { url, token } = await setUp();
  const byPassword = { auth: `ada:${PASSWORD}` };
  const auth = Buffer.from(`Bearer ${(await token('ada', { read: true })).token}`).toString('base64url');
  const origin = 'https://elsewhere.example';
  await expect(hearSocket(`${url}/ops/ws`, { ...byPassword, origin })).rejects.toThrow('403');
  expect((await hearSocket(`${url}/ops/ws`, { ...byPassword, origin: url })).lines).toHaveLength(1);
  expect((await hearSocket(`${url}/ops/ws?auth=${auth}`, { origin })).lines).toHaveLength(1);
});

describe.each(DIALECTS)('on %s', (dialect) => {
  it('ends the streams of a token that is revoked, or a password that is changed, through another server', async () => {
    const { url, bob, token, place } = await setUp(dialect);
    const other = await install(place);
    const reader = await token('bob', { read: true });
    const byToken = [
      await hear(reader, '/ops/sse'),
      await hearSocket(`${url}/ops/ws`, { auth: `:${reader.token}` }),
    ];
    const byPassword = await hear(bob, '/ops/json');

    await revokeToken(other.context, reader.token);
    await expect.poll(() => byToken.map(({ isOver }) => isOver)).toEqual([true, true]);
    expect(byPassword.isOver).toBe(false);
    await changeAccount(other.context, 'bob', { password: 'another' });
    await expect.poll(() => byPassword.isOver).toBe(true);
  });

  it('says nothing more to a token that has expired, or has just been revoked elsewhere', async () => {
    const { ada, token, place, skipAhead } = await setUp(dialect);
    const other = await install(place);
    const expiring = await token('bob', { read: true, expiresAt: Date.now() + HOUR });
    const revoked = await token('bob', { read: true });
    const streams = [await hear(expiring, '/ops/json'), await hear(revoked, '/ops/json')];
    await skipAhead(2 * HOUR);
    await revokeToken(other.context, revoked.token);
    await ada.publish({ topic: 'ops', body: 'Secret' });
    await expect.poll(() => streams.map(({ isOver }) => isOver)).toEqual([true, true]);
    expect(streams.flatMap(({ texts }) => texts)).toEqual([]);
  });
});

it("a listener's own user name means her inbox, unless it is a topic's", async () => {
  const { ada, bob, token } = await setUp();
  await ada.publish({ body: 'Own' });
  const { text } = await (await token('ada', { read: true })).get('/Ada/json?poll=1');
  expect(JSON.parse(text)).toMatchObject({ topic: 'Ada', message: 'Own' });
  expect((await poll(bob, '/ada/json')).texts).toEqual([]);
  expect((await (await token('ada', { read: true, topic: 'ops' })).get('/ada/auth')).status).toBe(403);
  await ada.publish({ topic: 'ada', body: 'In the topic' });
  expect((await poll(ada, '/ada/json')).texts).toEqual(['In the topic']);
});
