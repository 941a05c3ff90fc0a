import { expect, it } from 'vitest';
import { inboxOf } from '../../../testing/household.ts';
import { openHook } from '../../../testing/webhooks.ts';

async function setUp() {
  const hook = await openHook('discord');
  const call = (method, rest, body?) =>
    hook.anonymous.call(method, `/api/webhooks/discord/${hook.secret}${rest}`, body);
  const start = async (content, query = '') =>
    (await call('POST', `?wait=true${query}`, { content, username: 'Deploy' })).json.id;
  return { ...hook, call, start };
}

it('each edit replaces its own message, in its topic and under its title', async () => {
  const { ada, call, start } = await setUp();
  const [id, other] = await Promise.all([start('running', '&topic=ops&priority=4'), start('other')]);
  expect([id === other, BigInt(id) < 2n ** 63n]).toEqual([false, true]);
  await ada.setState((await ada.list('topic=ops'))[0].id, 'handled');
  for (const content of ['half done', 'FAILED'])
    expect(await call('PATCH', `/messages/${id}`, { content })).toMatchObject({
      status: 200,
      json: { id, content },
    });
  expect((await call('PATCH', `/messages/${id}`, { components: [] })).json.content).toBe('FAILED');
  expect(await ada.list()).toMatchObject([
    { topic: 'ops', title: 'Deploy', body: 'FAILED', priority: 4, state: 'open' },
    { body: 'other' },
  ]);
  expect((await call('GET', `/messages/${id}`)).json).toMatchObject({ id, content: 'FAILED' });

  expect((await call('DELETE', `/messages/${id}`)).status).toBe(204);
  expect(await ada.list()).toMatchObject([{ body: 'other' }]);
  expect(await call('GET', `/messages/${id}`)).toMatchObject({ status: 404, json: { code: 10008 } });
});

it("an edit of what is unknown or another token's is delivered, and replaces only itself", async () => {
  const { ada, anonymous, start, token } = await setUp();
  const id = await start('running');
  const path = `/api/webhooks/discord/${(await token('ada')).token}/messages`;
  expect((await anonymous.call('DELETE', `${path}/${id}`)).status).toBe(404);
  for (const title of ['First', 'Second'])
    await anonymous.call('PATCH', `${path}/${id}`, { embeds: [{ title }] });
  await anonymous.call('PATCH', `${path}/${'9'.repeat(20)}`, { embeds: [{ title: 'Huge' }] });
  expect(await inboxOf(ada)).toEqual(['Huge: open', 'Second: open', 'Deploy: open']);
});

it('takes a path or a query that was appended to an address with a query', async () => {
  const { ada, call } = await setUp();
  const { id } = (await call('POST', '?topic=ops?wait=true', { content: 'running' })).json;
  await call('PATCH', `?topic=ops/messages/${id}`, { content: 'FAILED' });
  expect(await ada.list()).toMatchObject([{ topic: 'ops', body: 'FAILED' }]);
});

it('answers at the other addresses, and never with 401 to a good token', async () => {
  const { ada, anonymous, call, secret, log } = await setUp();
  expect((await call('GET', '')).json).toMatchObject({ type: 1, name: 'Test' });
  expect((await call('POST', '/slack', { text: 'As Slack' })).text).toBe('ok');
  expect((await call('POST', '/github', { title: 'As GitHub' })).status).toBe(204);
  expect((await call('POST', '/more', { content: 'Below' })).status).toBe(204);
  expect((await ada.list()).map(({ title, body }) => title || body)).toEqual([
    'Below',
    'As GitHub',
    'As Slack',
  ]);
  for (const [method, path, status] of [
    ['DELETE', 'discord/TOKEN', 405],
    ['PUT', 'discord/TOKEN/messages/1', 405],
    ['GET', 'discord/TOKEN/messages/@original', 404],
    ['GET', 'slack/TOKEN', 405],
    ['PATCH', 'json/TOKEN/a/b', 405],
    ['POST', 'teams/TOKEN', 404],
  ]) {
    const answer = (token) => anonymous.call(method, `/api/webhooks/${path.replace('TOKEN', token)}`);
    expect([(await answer(secret)).status, (await answer('wrong')).status], path).toEqual([status, 401]);
  }
  expect(log.join()).not.toContain(secret);
});
