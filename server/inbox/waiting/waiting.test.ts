import { describe, expect, it } from 'vitest';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { installHousehold, makeTopic, removeMember, setRole } from '../../../testing/household.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { HOUR, MINUTE } from '../../base/time.ts';

const LATER = { title: 'Later', body: 'Its text', topic: 'home', delay: '1h', url: 'https://example.com/' };

const waitingFor = async (as, query = '') =>
  (await as.get(`/api/scheduled?${query}`)).json.notifications.map(({ title }) => title);

describe.each(DIALECTS)('on %s', (dialect) => {
  const setUp = () => installHousehold(dialect);

  it('a user sees their own and those in topics they own, soonest first, and can cancel both', async () => {
    const { ada, bob, eve, root, skipAhead } = await setUp();
    const fromBob = await bob.publish({ ...LATER, title: 'From bob', delay: '2h' });
    const fromAda = await ada.publish({ ...LATER, title: 'From ada' });
    await bob.publish({ title: 'Private', delay: '3h' });
    expect(await Promise.all([ada, bob, eve, root].map((as) => waitingFor(as)))).toEqual([
      ['From ada', 'From bob'],
      ['From bob', 'Private'],
      [],
      [],
    ]);
    expect(await waitingFor(ada, `after=${fromAda.id}&limit=1`)).toEqual(['From bob']);

    const cancel = async (as, { id }) => (await as.call('DELETE', `/api/notifications/${id}`)).status;
    expect([await cancel(bob, fromAda), await cancel(ada, fromAda), await cancel(ada, fromBob)]).toEqual([
      404, 204, 204,
    ]);
    await skipAhead(2 * HOUR);
    expect(await ada.list()).toEqual([]);
    expect(await bob.list()).toMatchObject([{ body: expect.stringContaining('ada has cancelled it') }]);
  });

  it.each([
    ['is removed', ({ ada }) => removeMember(ada, 'home', 'bob')],
    ['leaves', ({ bob }) => removeMember(bob, 'home', 'bob')],
    ['may only read', ({ ada }) => setRole(ada, 'home', 'bob', 'reader')],
    [
      'revokes the token',
      async ({ bob }) =>
        bob.call('DELETE', `/api/tokens/${(await bob.get('/api/tokens')).json.tokens[0].id}`),
    ],
    [
      'sees the topic deleted, and its name taken',
      async ({ ada, eve }) => {
        await ada.call('DELETE', '/api/topics/home');
        await makeTopic(eve, 'home');
        await setRole(eve, 'home', 'bob', 'writer');
      },
    ],
  ])('when its sender %s, it is not delivered, and the sender is told without delay', async (_, change) => {
    const site = await setUp();
    const { ada, bob, eve, token, skipAhead } = site;
    await (await token('bob', { name: 'Cron' })).publish(LATER);
    await change(site);
    expect([await waitingFor(ada), await waitingFor(bob)]).toEqual([[], []]);

    await expect.poll(() => bob.titles('state=open'), { timeout: 5000 }).toEqual(['Not delivered: Later']);
    await skipAhead(HOUR);
    const [notice, ...rest] = [...(await bob.list()), ...(await ada.list()), ...(await eve.list())];
    expect([notice.topic, notice.url, rest]).toEqual(['@bob', undefined, []]);
    expect(notice.body).toMatch(
      /^This was scheduled for "home" with the token "Cron", but .*\.\n\nIts text$/,
    );
  });

  it('so it is for an admin who is demoted, and for what was meant for an account that is removed', async () => {
    const { root, ada, user, skipAhead } = await setUp();
    const other = await user('other', true);
    const { attachment } = (await other.call('PUT', '/home?delay=1h&filename=a.txt', 'The file')).json;
    await root.publish({ ...LATER, topic: '@eve' });
    await root.call('PATCH', '/api/users/other', { admin: false });
    await root.call('DELETE', '/api/users/eve');
    const namesake = await user('eve');
    await skipAhead(HOUR);
    expect(await Promise.all([root, other, ada, namesake].map((as) => as.titles()))).toEqual([
      ['Not delivered: Later'],
      ['Not delivered: a.txt'],
      [],
      [],
    ]);
    expect((await other.get(new URL(attachment.url).pathname)).text).toBe('The file');
  });

  it("a token's mere expiry cancels nothing, and what it sent names it", async () => {
    const { ada, bob, token, skipAhead } = await setUp();
    await (await token('bob', { name: 'Cron', expiresAt: Date.now() + MINUTE })).publish(LATER);
    await skipAhead(2 * MINUTE);
    await bob.call(
      'DELETE',
      `/api/tokens/${(await bob.call('POST', '/api/tokens', { name: 'Other' })).json.id}`,
    );
    await skipAhead(HOUR);
    expect(await ada.list()).toMatchObject([{ title: 'Later', sender: 'bob', tokenName: 'Cron' }]);
  });

  it('a user has only so many, but can always postpone one', async () => {
    const { bob, context } = await setUp();
    const { id } = await bob.publish({ ...LATER, key: 'k' });
    await context.db.write(async ({ sql }) => {
      const row = await sql.selectFrom('notifications').selectAll().executeTakeFirst();
      const copies = Array.from({ length: LIMITS.waitingPerUser - 1 }, (_, index) => ({
        ...row,
        id: id + index,
        key: null,
      }));
      while (copies.length > 0)
        await sql.insertInto('notifications').values(copies.splice(0, 1000)).execute();
    });
    expect((await bob.call('POST', '/api/notifications', LATER)).json).toMatchObject({
      status: 409,
      field: 'delay',
    });
    await bob.publish({ ...LATER, key: 'k' });
    await bob.publish({ title: 'Now' });
  });
});
