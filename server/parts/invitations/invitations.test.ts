import { describe, expect, it } from 'vitest';
import { Api } from '../../../testing/api.ts';
import { installHousehold, makeTopic, topicsOf } from '../../../testing/household.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { DAY } from '../../base/time.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  async function setUp() {
    const site = await installHousehold(dialect);
    return {
      ...site,
      invite: async (body = {}, as = site.root) => (await as.call('POST', '/api/invitations', body)).json,
      accept: ({ secret }, name?, password = 'own password') =>
        site.anonymous.call('POST', '/api/invitations/accept', { secret, name, password }),
      as: (name, password = 'own password') => Api.as(site.url, { name, password }),
    };
  }

  it('a link makes one account, with the name that its user chooses and the topics that it carries', async () => {
    const { invite, accept, as, anonymous, root } = await setUp();
    const topics = [
      { name: '@root', role: 'writer' },
      { name: 'home', role: 'reader' },
    ];
    const link = await invite({ topics });
    const read = await anonymous.call('POST', '/api/invitations/read', { secret: `${link.secret}).` });
    expect(read.json).toMatchObject({ by: 'root', topics });
    expect((await root.get('/api/invitations')).json.invitations).toEqual([read.json]);

    const answers = await Promise.all([accept(link, ' Zoe\u0308 '), accept(link, 'Zoë')]);
    expect(answers.map(({ status }) => status).sort()).toEqual([201, 404]);
    expect(await topicsOf(as('Zoë'))).toEqual(['@Zoë: owner', '@root: writer', 'home: reader']);
    expect((await as('Zoë').get('/api/me')).json.user.admin).toBe(false);
  });

  it('a name or password that will not do leaves the link working', async () => {
    const { invite, accept, root } = await setUp();
    const link = await invite();
    await root.call('DELETE', '/api/users/eve');
    const refused = [];
    for (const [name, password] of [
      ['ada'],
      ['ADA'],
      ['eve'],
      [''],
      ['a:b'],
      ['..'],
      ['a\0b'],
      [undefined],
      ['zoe', ''],
    ]) {
      const { status, field } = (await accept(link, name, password)).json;
      refused.push(`${status} ${field}`);
    }
    expect(refused).toEqual([...Array(3).fill('409 name'), ...Array(5).fill('400 name'), '400 password']);
    expect((await accept(link, 'zoe')).status).toBe(201);
  });

  it('it ends when it is withdrawn, too old, or its maker is no admin any more', async () => {
    const { invite, accept, root, user, skipAhead } = await setUp();
    const [withdrawn, old, orphan] = [
      await invite(),
      await invite(),
      await invite({}, await user('other', true)),
    ];
    await root.call('DELETE', `/api/invitations/${withdrawn.id}`);
    await root.call('PATCH', '/api/users/other', { admin: false });
    await root.call('PATCH', '/api/users/other', { admin: true });
    for (const link of [withdrawn, orphan]) expect((await accept(link, 'zoe')).status).toBe(404);
    await skipAhead(7 * DAY);
    expect((await accept(old, 'zoe')).json.detail).toContain('Ask for a new one');
  });

  it("it carries no topic that was deleted since, and so none of a stranger's", async () => {
    const { invite, accept, as, ada, eve } = await setUp();
    expect((await invite({ topics: [{ name: 'none', role: 'reader' }] })).status).toBe(404);
    expect((await invite({ topics: [{ name: '@ada', role: 'reader' }] })).status).toBe(400);
    const link = await invite({ topics: [{ name: 'home', role: 'writer' }] });
    await ada.call('DELETE', '/api/topics/home');
    await makeTopic(eve, 'home');
    await accept(link, 'zoe');
    expect(await topicsOf(as('zoe'))).toEqual(['@zoe: owner']);
  });

  it('a link for a forgotten password sets a new one, and ends the sign-ins and other links', async () => {
    const { invite, accept, as, bob, page } = await setUp();
    const signedIn = await page(bob);
    const [link, spare] = [await invite({ user: 'bob' }), await invite({ user: 'bob' })];
    expect((await bob.get('/api/me')).status).toBe(200);

    expect((await accept(link, 'ignored')).status).toBe(201);
    const statuses = await Promise.all(
      [as('bob'), bob, signedIn].map(async (one) => (await one.get('/api/me')).status),
    );
    expect(statuses).toEqual([200, 401, 401]);
    expect((await accept(spare)).status).toBe(404);
  });
});
