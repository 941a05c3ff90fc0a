import { describe, expect, it } from 'vitest';
import { LIMITS } from '../../src/protocol/limits.ts';
import { installHousehold, makeTopic, removeMember, setRole, topicsOf } from '../../testing/household.ts';
import { DIALECTS } from '../../testing/place.ts';
import { ensureTopic } from './destination.ts';
import { grant } from './members.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  const setUp = () => installHousehold(dialect);

  describe('owners', () => {
    it('the last cannot leave, be removed or step down, until there is another', async () => {
      const { ada, root } = await setUp();
      for (const attempt of [
        removeMember(ada, 'home', 'ada'),
        removeMember(root, 'home', 'ada'),
        setRole(ada, 'home', 'ada', 'writer'),
      ]) {
        expect((await attempt).json).toMatchObject({
          status: 409,
          detail: expect.stringContaining('only owner'),
        });
      }
      await setRole(ada, 'home', 'bob', 'owner');
      expect((await removeMember(ada, 'home', 'ada')).status).toBe(204);
    });

    it("a removed account's topics pass to a writer, wait for an admin, or are free again", async () => {
      const { ada, bob, eve, root } = await setUp();
      for (const name of ['news', 'solo']) await makeTopic(ada, name);
      await setRole(ada, 'news', 'bob', 'reader');
      await root.call('DELETE', '/api/users/ada');

      expect(await topicsOf(bob)).toEqual(['@bob: owner', 'home: owner', 'news: reader']);
      expect((await root.get('/api/topics')).json.others).toEqual([
        { name: 'home', ownerless: false },
        { name: 'news', ownerless: true },
      ]);
      expect((await bob.get('/api/topics')).json.others).toEqual([]);
      expect([(await makeTopic(eve, 'news')).status, (await makeTopic(eve, 'solo')).status]).toEqual([
        409, 201,
      ]);
      await setRole(root, 'news', 'bob', 'owner');
      expect(await topicsOf(bob)).toContain('news: owner');
    });

    it('what would reach nobody goes to its sender, at once or when it is due', async () => {
      const { root, bob, context, skipAhead } = await setUp();
      await setRole(root, 'empty', 'bob', 'reader');
      await root.publish({ title: 'Later', topic: 'empty', delay: '1m' });
      await removeMember(bob, 'empty', 'bob');
      await root.publish({ title: 'Now', topic: 'empty' });
      await context.db.write(({ sql }) =>
        sql.updateTable('users').set({ suspended: 1 }).where('name', '=', 'eve').execute(),
      );
      await root.publish({ title: 'Shut out', topic: '@eve' });
      await skipAhead(61_000);
      expect(await root.titles('state=open')).toEqual(['Later', 'Shut out', 'Now']);
    });
  });

  describe('names', () => {
    it('making a token claims its topic, if that is free', async () => {
      const { root, eve, token } = await setUp();
      const script = await token('root', { topic: 'backups' });
      expect((await eve.call('POST', '/backups', 'First')).status).toBe(403);
      await script.publish({ title: 'Done' });
      expect([await root.titles(), await eve.titles()]).toEqual([['Done'], []]);

      await token('eve', { topic: 'home' });
      expect(await topicsOf(eve)).toEqual(['@eve: owner']);
    });

    it('another case of a name means the topic where the user may write, unless the user has both', async () => {
      const { ada, bob, eve, root, token } = await setUp();
      const topicFor = async (as, topic) => (await as.publish({ title: 'x', topic })).topic;
      expect(await topicFor(bob, 'Home')).toBe('home');
      expect(await topicFor(root, 'HOME')).toBe('home');
      expect(await topicFor(bob, '@Bob')).toBe('@bob');
      expect(await topicFor(await token('bob', { topic: 'Home' }), 'hOME')).toBe('home');
      expect((await makeTopic(bob, 'Home')).json.detail).toBe('There is already a topic "home".');
      await setRole(root, 'Home', 'root', 'reader');
      expect(await topicsOf(root)).toContain('home: reader');

      expect(await topicFor(eve, 'Home')).toBe('Home');
      await setRole(root, 'home', 'root', 'writer');
      expect([await topicFor(bob, 'Home'), await topicFor(root, 'Home')]).toEqual(['home', 'home']);
      await setRole(eve, 'Home', 'ada', 'writer');
      expect([await topicFor(ada, 'Home'), await topicFor(ada, 'home')]).toEqual(['Home', 'home']);
    });

    it("nobody diverts an admin's or a one-topic token's publishes by making the name in another case", async () => {
      const { ada, eve, root, token, skipAhead } = await setUp();
      const [roots, bobs] = [await token('root', { topic: 'home' }), await token('bob', { topic: 'home' })];
      await skipAhead(1);
      await makeTopic(eve, 'Home');
      for (const user of ['root', 'bob']) await setRole(eve, 'Home', user, 'writer');
      await removeMember(ada, 'home', 'bob');
      for (const as of [root, roots]) await as.publish({ title: 'x', topic: 'home' });
      await expect(bobs.publish()).rejects.toThrow('403');
      expect([await ada.titles(), await eve.titles()]).toEqual([['x', 'x'], []]);
    });

    it('every user has an inbox, whatever the case and the letters of the name', async () => {
      const { bob, root, user } = await setUp();
      const other = await user('Root');
      await user('Bob');
      expect((await (await user('Émile')).publish()).topic).toBe('@Émile');
      await expect(bob.publish({ title: 'x', topic: '@Bob' })).rejects.toThrow('403');
      await root.publish({ title: 'Own', topic: '@Root' });
      expect(await other.titles()).toEqual(['Own']);
    });

    it('a request that only reads or clears, or is refused, makes no topic', async () => {
      const { eve } = await setUp();
      for (const request of ['PUT /a/k/clear', 'GET /b/k/read', 'DELETE /c/k', 'GET /d/k/delete']) {
        expect((await eve.call(...request.split(' '))).status, request).toBe(200);
      }
      for (const path of ['/e', '/f/json?poll=1', '/api/notifications?topic=g', '/api/topics/h/members'])
        await eve.get(path);
      expect((await eve.call('POST', '/i?delay=never', 'x')).status).toBe(400);
      expect(await topicsOf(eve)).toEqual(['@eve: owner']);
    });

    it.each(['', 'two words', 'api', '@eve', '@nobody', 'x'.repeat(65)])(
      '%j cannot be made',
      async (name) => {
        expect((await makeTopic((await setUp()).eve, name)).status).toBe(400);
      },
    );

    it('a user owns only so many, however they are made', async () => {
      const { eve, context } = await setUp();
      await context.db.write(async ({ sql }) => {
        const { id } = await sql
          .selectFrom('users')
          .select('id')
          .where('name', '=', 'eve')
          .executeTakeFirst();
        const names = Array.from({ length: LIMITS.topicsPerUser - 1 }, (_, index) => `t${index}`);
        await sql
          .insertInto('topics')
          .values(names.map((name) => ({ name })))
          .execute();
        await sql
          .insertInto('members')
          .values(names.map((topic) => ({ topic, user_id: id, role: 'owner', follows: 1 })))
          .execute();
      });
      expect((await makeTopic(eve, 'last')).status).toBe(201);
      for (const attempt of [
        makeTopic(eve, 'more'),
        eve.call('POST', '/api/notifications?topic=more', 'x'),
        eve.call('POST', '/api/tokens', { name: 'x', topic: 'more' }),
      ]) {
        expect((await attempt).json.detail).toBe('A user owns at most 1000 topics: delete one first.');
      }
      await eve.publish({ title: 'Still works', topic: 'last' });
    });
  });

  describe("a member's own choices", () => {
    it('leaving stands against the owner, and the member or an admin can undo it', async () => {
      const { ada, bob, root } = await setUp();
      await removeMember(bob, 'home', 'bob');
      await setRole(ada, 'home', 'bob', 'reader');
      await removeMember(ada, 'home', 'bob');
      expect((await setRole(bob, 'home', 'bob', 'reader')).status).toBe(403);
      await ada.call('DELETE', '/api/topics/home');
      await makeTopic(ada, 'home');
      await setRole(ada, 'home', 'bob', 'writer');
      await ada.publish({ title: 'Away', topic: 'home' });
      expect((await ada.get('/api/topics/home/members')).json).toEqual({
        members: [{ user: 'ada', role: 'owner' }],
        left: [{ user: 'bob', role: 'writer' }],
      });
      expect((await bob.get('/api/topics')).json.left).toEqual([{ name: 'home', role: 'writer' }]);

      expect((await setRole(bob, 'home', 'bob', 'owner')).json.detail).toBe(
        'You can come back only as a writer.',
      );
      await setRole(bob, 'home', 'bob', 'writer');
      await ada.publish({ title: 'Back', topic: 'home' });
      await removeMember(bob, 'home', 'bob');
      await setRole(root, 'home', 'bob', 'reader');
      await ada.publish({ title: 'Brought back', topic: 'home' });
      expect(await bob.titles()).toEqual(['Brought back', 'Back']);
    });

    it('muting outlasts a new role and a removal, and an admin who adds the member afresh undoes it', async () => {
      const { ada, bob, root } = await setUp();
      const home = async () => (await bob.get('/api/topics')).json.topics.find(({ name }) => name === 'home');
      await bob.call('PATCH', '/api/topics/home', { muted: true, minPriority: 4 });
      await setRole(root, 'home', 'bob', 'reader');
      await removeMember(ada, 'home', 'bob');
      await setRole(ada, 'home', 'bob', 'reader');
      expect(await home()).toMatchObject({ muted: true, minPriority: 4 });

      await removeMember(ada, 'home', 'bob');
      await setRole(root, 'home', 'bob', 'reader');
      expect(await home()).toMatchObject({ muted: false, minPriority: 1 });
    });
  });

  describe('a deleted topic', () => {
    it('leaves what was received, and is refused to others and for an inbox', async () => {
      const { ada, bob } = await setUp();
      await ada.publish({ title: 'Kept', topic: 'home' });
      const statuses = [];
      for (const [as, topic] of [
        [bob, 'home'],
        [ada, '@ada'],
        [ada, 'home'],
        [ada, 'home'],
      ]) {
        statuses.push((await as.call('DELETE', `/api/topics/${topic}`)).status);
      }
      expect(statuses).toEqual([403, 409, 204, 404]);
      expect([await bob.titles(), await topicsOf(bob)]).toEqual([['Kept'], ['@bob: owner']]);
    });

    it('feeds no stranger who takes its name, in any case, even one who grants its senders a role', async () => {
      const { ada, bob, eve, root, token } = await setUp();
      await makeTopic(eve, 'HOME');
      const scripts = [
        await token('root', { topic: 'home' }),
        await token('root'),
        await token('bob', { topic: 'home' }),
        await token('bob'),
      ];
      await ada.publish({ title: 'Alarm', topic: 'home', key: 'k' });
      await ada.call('DELETE', '/api/topics/home');
      const sendAll = async (senders) => {
        for (const as of senders)
          expect((await as.publish({ title: 'Secret', topic: 'home' })).topic).toMatch(/^@/);
      };
      await sendAll(scripts);

      await makeTopic(eve, 'home');
      for (const name of ['HOME', 'home']) await eve.call('DELETE', `/api/topics/${name}`);
      expect((await makeTopic(eve, 'home')).status).toBe(201);
      for (const user of ['ada', 'bob']) await setRole(eve, 'home', user, 'owner');
      await sendAll([...scripts, root]);
      await makeTopic(ada, 'Home');
      await setRole(ada, 'Home', 'bob', 'writer');
      await ada.call('DELETE', '/api/topics/Home');
      await sendAll(scripts);
      await eve.publish({ title: 'Own', topic: 'home', key: 'k' });

      expect(await eve.titles()).toEqual(['Own']);
      expect(await ada.titles('state=open')).toEqual(['Own', 'Alarm']);
      const secrets = await bob.list('q=secret');
      expect(secrets).toHaveLength(6);
      expect(secrets[0].leftOut).toEqual([
        { field: 'topic', reason: expect.stringContaining('"home": it was deleted') },
      ]);
    });

    it("keeps its scripts' keys apart in the sender's own inbox, where they can still be cleared", async () => {
      const { ada, token } = await setUp();
      const script = await token('ada', { topic: 'home' });
      await script.publish({ title: 'Before', key: 'k' });
      await ada.call('DELETE', '/api/topics/home');
      await script.call('POST', `/home/${(await script.publish({ title: 'By id' })).id}`, 'Updated');
      await script.call('DELETE', `/api/notifications/${(await ada.list())[0].id}`);
      await ada.publish({ title: 'Own', key: 'k' });
      for (const title of ['Down', 'Still down']) await script.publish({ title, key: 'k' });
      await script.call('PUT', '/home/k/clear');
      expect([await ada.titles('state=open'), await ada.titles('state=handled')]).toEqual([
        ['Own'],
        ['Still down', 'Before'],
      ]);
    });

    it("is fed again once its owner makes it anew, and another's by a new token", async () => {
      const { ada, eve, token, context, skipAhead } = await setUp();
      const script = await token('bob', { topic: 'home' });
      await ada.call('DELETE', '/api/topics/home');
      await makeTopic(ada, 'home');
      expect((await script.publish()).topic).toBe('@bob');
      await setRole(ada, 'home', 'bob', 'writer');
      expect((await script.publish()).topic).toBe('home');

      await ada.call('DELETE', '/api/topics/home');
      await makeTopic(eve, 'home');
      await setRole(eve, 'home', 'bob', 'writer');
      await skipAhead(1);
      expect((await (await token('bob', { topic: 'home' })).publish()).topic).toBe('home');

      await eve.call('DELETE', '/api/topics/home');
      await context.db.write(async (tx) =>
        grant(tx, await ensureTopic(tx, 'home', context.now()), { user: 'bob', role: 'writer' }, 'admin'),
      );
      expect((await script.publish()).topic).toBe('home');
    });
  });
});
