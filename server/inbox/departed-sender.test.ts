import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Api } from '../../testing/api.ts';
import { installHousehold, makeTopic, removeMember, setRole } from '../../testing/household.ts';
import { PASSWORD, pushedTitles } from '../../testing/installation.ts';
import { temporaryFolder } from '../../testing/machine.ts';
import { DIALECTS } from '../../testing/place.ts';
import { htdigestLine } from '../../testing/programs/apache.ts';
import { prepareServer } from '../../testing/server.ts';
import { MINUTE } from '../base/time.ts';

const LATER = { title: 'No backup', topic: 'home', delay: '25h' };
const NOTICE = 'bob can no longer send to "home"';

const noticesOf = async (as) => (await as.list()).filter(({ title }) => title.includes('can no longer send'));

describe.each(DIALECTS)('when a user is removed, on %s', (dialect) => {
  async function setUp() {
    const site = await installHousehold(dialect);
    async function remove(name) {
      expect((await site.root.call('DELETE', `/api/users/${name}`)).status).toBe(204);
    }
    return { ...site, remove };
  }

  it("each of a topic's owners is alerted to the tokens and the waiting notifications that stop", async () => {
    const { ada, bob, eve, root, token, device, remove } = await setUp();
    await setRole(ada, 'home', 'eve', 'owner');
    await setRole(ada, 'home', 'root', 'writer');
    await token('bob', { name: 'Limited', topic: 'home' });
    await (await token('bob', { name: 'Cron' })).publish(LATER);
    await (await token('bob', { name: 'Private' })).publish();
    await bob.publish({ title: 'Private', delay: '1h' });
    const phone = await device(ada);
    await remove('bob');

    const body = [
      'bob no longer has access to this server.',
      'Tokens that no longer work: 2\n• Cron\n• Limited',
      'Waiting notifications that will not come: 1\n• No backup',
    ].join('\n\n');
    expect(await ada.list()).toMatchObject([{ title: NOTICE, topic: '@ada', state: 'open', body }]);
    expect(await eve.list()).toMatchObject([{ title: NOTICE, topic: '@eve', body }]);
    expect(await root.list()).toEqual([]);
    await expect.poll(() => pushedTitles(phone)).toEqual([NOTICE]);
  });

  it('nobody is told of what had stopped before, or of a topic that goes with the account', async () => {
    const { ada, bob, root, token, remove, skipAhead } = await setUp();
    await token('bob', { topic: 'home', expiresAt: Date.now() + MINUTE });
    await makeTopic(ada, 'former');
    await setRole(ada, 'former', 'bob', 'writer');
    await token('bob', { topic: 'former' });
    await removeMember(ada, 'former', 'bob');
    await (await token('bob', { topic: 'solo' })).publish({ ...LATER, topic: 'solo' });
    await bob.publish({ title: 'By password', topic: 'home' });
    await skipAhead(2 * MINUTE);
    await remove('bob');
    expect([await noticesOf(ada), await noticesOf(root)]).toEqual([[], []]);
  });

  it("the new owner of the user's topic is told, and a long list is cut", async () => {
    const { ada, bob, remove } = await setUp();
    await ada.publishMany(12, LATER);
    await remove('ada');
    const [{ body }] = await noticesOf(bob);
    expect(body).toMatch(/will not come: 12\n(• No backup\n){10}and 2 more$/);
  });

  it('the admins are told where only readers are left, but not what was waiting', async () => {
    const { ada, root, remove } = await setUp();
    await setRole(ada, 'home', 'bob', 'reader');
    await ada.publish(LATER);
    await remove('ada');
    expect(await noticesOf(root)).toMatchObject([{ body: expect.stringMatching(/will not come: 1$/) }]);
  });

  it("an admin's token counts in a topic that the admin is no member of", async () => {
    const { ada, user, token, remove } = await setUp();
    await user('other', true);
    await (await token('other', { name: 'Cron' })).publish({ title: 'Hello', topic: 'home' });
    await remove('other');
    expect(await noticesOf(ada)).toMatchObject([{ body: expect.stringMatching(/• Cron$/) }]);
  });
});

it('owners are told when a line leaves a credential file', async () => {
  const htdigest = join(temporaryFolder('users'), 'htdigest');
  const [dora, finn] = await Promise.all(
    ['dora', 'finn'].map((name) => htdigestLine(name, 'pushtray', PASSWORD)),
  );
  writeFileSync(htdigest, `${dora}\n${finn}\n`);
  const { ada, url, reload } = await installHousehold('sqlite', { htdigest });
  await setRole(ada, 'home', 'dora', 'writer');
  await Api.as(url, { name: 'dora', password: PASSWORD }).publish(LATER);
  writeFileSync(htdigest, `${finn}\n`);
  reload();
  await expect.poll(() => ada.titles()).toEqual(['dora can no longer send to "home"']);
});

it('owners are told when the command line removes a user', async () => {
  const server = await prepareServer();
  onTestFinished(() => server.close());
  await server.start();
  const admin = server.api();
  await admin.call('POST', '/api/users', { name: 'bob', password: PASSWORD });
  await makeTopic(admin, 'home');
  await setRole(admin, 'home', 'bob', 'writer');
  await Api.as(server.url, { name: 'bob', password: PASSWORD }).publish(LATER);
  expect((await server.cli(['user', 'remove', 'bob'])).code).toBe(0);
  expect(await admin.titles()).toEqual([NOTICE]);
});
