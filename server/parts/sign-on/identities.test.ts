import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Api } from '../../../testing/api.ts';
import { install } from '../../../testing/installation.ts';
import { temporaryFolder } from '../../../testing/machine.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { installWithProvider, outcomeOf, Visitor } from '../../../testing/sign-on.ts';
import { hashPassword } from '../../auth/digest/hashes.ts';

const FAMILY = { oidcGroups: 'family' };
const member = (preferred_username) => ({ preferred_username, groups: ['family'] });
const signOn = (site, subject) => new Visitor(site).signOn(subject);

describe.each(DIALECTS)('on %s', (dialect) => {
  it('a newcomer who is asked first gets an account only by joining, in that browser, and once', async () => {
    const { site, provider } = await installWithProvider(dialect, FAMILY);
    provider.people.s1 = member('eve');
    const [visitor, stranger] = [new Visitor(site), new Visitor(site)];
    const { answer } = await visitor.travel('s1');
    const join = async (as) => outcomeOf(await as.call('POST', '/api/sign-on/join', { answer }));
    expect(await join(visitor)).toBe('stale');

    const asked = await visitor.call('POST', '/api/sign-on/end', { answer, askFirst: true });
    expect([asked.status, asked.json]).toEqual([202, { newcomer: 'eve' }]);
    expect(await site.context.db.sql.selectFrom('identities').selectAll().execute()).toEqual([]);
    expect(await join(stranger)).toBe('stale');

    for (const [name, value] of visitor.cookies) stranger.cookies.set(name, value);
    expect([await join(visitor), await join(stranger)]).toEqual([201, 'stale']);
    expect(await signOn(site, 's1')).toBe('as eve');
  });

  it('by default only a linked account enters, whatever its name at the provider', async () => {
    const { site, provider } = await installWithProvider(dialect);
    provider.people.s1 = { preferred_username: 'ada', email: 'ada@example.com', email_verified: true };
    provider.people.s2 = { preferred_username: 'lovelace' };
    const ada = await new Visitor(site).signIn(await site.user('ada'));
    expect(await signOn(site, 's1')).toBe('not-allowed');
    expect(site.log.join()).toContain('"subject":"s1"');

    expect(await ada.link('s2')).toBe(204);
    expect((await ada.call('GET', '/api/me/sign-on')).json).toEqual({ linkedTo: 'lovelace' });
    expect([await signOn(site, 's1'), await signOn(site, 's2')]).toEqual(['not-allowed', 'as ada']);

    expect((await ada.call('DELETE', '/api/me/sign-on')).status).toBe(204);
    expect((await ada.call('GET', '/api/me/sign-on')).json).toEqual({});
    expect(await signOn(site, 's2')).toBe('not-allowed');
  });

  it('an identity has one account, and an account one identity', async () => {
    const { site } = await installWithProvider(dialect);
    const ada = await new Visitor(site).signIn(await site.user('ada'));
    const bob = await new Visitor(site).signIn(await site.user('bob'));
    expect([await ada.link('s1'), await ada.link('s1')]).toEqual([204, 204]);
    expect([await bob.link('s1'), await ada.link('s2')]).toEqual(['linked-elsewhere', 'already-linked']);
    expect(await signOn(site, 's1')).toBe('as ada');
  });

  it('a member gets one account, keeps it under a new name, and is refused after leaving', async () => {
    const { site, provider } = await installWithProvider(dialect, FAMILY);
    provider.people.s1 = member('Zoë <b>');
    const phone = new Visitor(site);
    expect(await Promise.all([phone.signOn('s1'), signOn(site, 's1')])).toEqual(['as Zoë <b>', 'as Zoë <b>']);
    provider.people.s1 = member('admin');
    expect(await signOn(site, 's1')).toBe('as Zoë <b>');

    provider.people.s1.groups = [];
    expect(await signOn(site, 's1')).toBe('not-allowed');
    const { user } = (await phone.call('GET', '/api/me')).json;
    expect(user).toEqual({ name: 'Zoë <b>', admin: false, source: 'none' });
    const bob = await new Visitor(site).signIn(await site.user('bob'));
    expect(await bob.link('outsider')).toBe('not-allowed');
  });

  it('a newcomer whose name is taken or unfit gets no account', async () => {
    const { site, provider } = await installWithProvider(dialect, FAMILY);
    const root = await site.user('root', true);
    const outcomes = [];
    for (const name of ['root', 'ROOT', 'a:b', '..', 'a\0b', 'x'.repeat(500), undefined]) {
      provider.people.s1 = member(name);
      outcomes.push(await signOn(site, 's1'));
    }
    expect(outcomes).toEqual([...Array(2).fill('name-taken'), ...Array(5).fill('name-unfit')]);
    expect((await root.get('/api/people')).json.people).toEqual(['admin', 'root']);
  });

  it('an account with no password outlives a restart, and can unlink only once it has one', async () => {
    const { site: first, provider, settings } = await installWithProvider(dialect, FAMILY);
    provider.people.s1 = member('eve');
    await signOn(first, 's1');
    await first.stop();
    const site = await install(first.place, settings);
    const eve = new Visitor(site);
    expect(await eve.signOn('s1')).toBe('as eve');

    for (const password of ['', '{}']) {
      expect((await Api.as(site.url, { name: 'eve', password }).get('/api/me')).status).toBe(401);
      const change = { current: password, password: 'own password' };
      expect((await eve.call('PUT', '/api/me/password', change)).status).toBe(403);
    }
    expect(outcomeOf(await eve.call('DELETE', '/api/me/sign-on'))).toBe('only-way-in');

    const root = await site.user('root', true);
    const { secret } = (await root.call('POST', '/api/invitations', { user: 'eve' })).json;
    await site.anonymous.call('POST', '/api/invitations/accept', { secret, password: 'given' });
    expect((await Api.as(site.url, { name: 'eve', password: 'given' }).get('/api/me')).status).toBe(200);
    expect(await eve.signOn('s1')).toBe('as eve');
    expect(outcomeOf(await eve.call('DELETE', '/api/me/sign-on'))).toBe(204);
  });

  it('someone who was removed stays out, until linking a newly given account', async () => {
    const { site, provider } = await installWithProvider(dialect, FAMILY);
    provider.people.s1 = member('eve');
    await signOn(site, 's1');
    expect((await (await site.user('root', true)).call('DELETE', '/api/users/eve')).status).toBe(204);
    expect(await signOn(site, 's1')).toBe('shut-out');

    const given = await site.user('eve');
    expect(await signOn(site, 's1')).toBe('shut-out');
    expect(await (await new Visitor(site).signIn(given)).link('s1')).toBe(204);
    expect(await signOn(site, 's1')).toBe('as eve');
  });

  it('someone who is gone from the credential file stays out', async () => {
    const htdigest = join(temporaryFolder('files'), 'users');
    writeFileSync(htdigest, `fay:pushtray:${hashPassword('fay', 'pushtray', 'secret').MD5}\n`);
    const { site, settings } = await installWithProvider(dialect);
    await site.stop();
    const withFile = await install(site.place, { ...settings, htdigest });
    const fay = await new Visitor(withFile).signIn(Api.as(withFile.url, { name: 'fay', password: 'secret' }));
    await fay.link('s1');
    expect(await signOn(withFile, 's1')).toBe('as fay');
    await withFile.stop();
    expect(await signOn(await install(site.place, settings), 's1')).toBe('shut-out');
  });

  it('the same subject at another provider is a stranger, and the account can be linked anew', async () => {
    const { site: before } = await installWithProvider(dialect);
    const ada = await new Visitor(before).signIn(await before.user('ada'));
    await ada.link('s1');
    await before.stop();

    const { site } = await installWithProvider(before.place);
    expect(await signOn(site, 's1')).toBe('not-allowed');
    ada.url = site.url;
    expect((await ada.call('GET', '/api/me/sign-on')).json).toEqual({});
    expect([await ada.link('s2'), await signOn(site, 's2')]).toEqual([204, 'as ada']);
  });
});
