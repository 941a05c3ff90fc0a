import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import DigestClient from 'digest-fetch';
import { request } from 'urllib';
import { describe, expect, it } from 'vitest';
import { createDigestFetch } from '../../client/index.ts';
import { answerChallenge, readChallenges } from '../../src/protocol/digest/answer.ts';
import { ALGORITHMS } from '../../src/protocol/digest/arithmetic.ts';
import { Api } from '../../testing/api.ts';
import { install, PASSWORD } from '../../testing/installation.ts';
import { outputOf, temporaryFolder } from '../../testing/machine.ts';
import { need } from '../../testing/need.ts';
import { htdigestLine, htpasswdLine } from '../../testing/programs/apache.ts';
import { curl } from '../../testing/programs/curl.ts';
import { changeAccount } from '../auth/accounts.ts';
import { MINUTE } from '../base/time.ts';

const PATH = '/api/notifications';

const CLIENTS = {
  curl: (url, name) => curl(['--digest', '-u', `${name}:${PASSWORD}`, '-d', 'Hello', url]),
  wget: (url, name) =>
    outputOf(need('wget'), [
      '--no-config',
      '--no-proxy',
      '-qO-',
      '--user',
      name,
      '--password',
      PASSWORD,
      '--post-data',
      'Hello',
      url,
    ]),
  'digest-fetch': (url, name) =>
    new DigestClient(name, PASSWORD).fetch(url, { method: 'POST', body: 'Hello' }),
  urllib: (url, name) =>
    request(url, { method: 'POST', content: 'Hello', digestAuth: `${name}:${PASSWORD}` }),
};

function fileWith(text) {
  const path = join(temporaryFolder('credentials'), 'users');
  writeFileSync(path, text);
  return path;
}

async function answer({ anonymous }, username = 'ada', password = PASSWORD, uri = PATH) {
  const [challenge] = readChallenges((await anonymous.call('POST', PATH)).headers.get('www-authenticate'));
  return { authorization: answerChallenge(challenge, { username, password, method: 'POST', uri }) };
}

describe.each(Object.entries(CLIENTS))('%s', (_, send) => {
  it('publishes as an account', async () => {
    const site = await install();
    const ada = await site.user('ada');
    await send(`${site.url}${PATH}?title=Hi`, 'ada');
    expect(await ada.list()).toMatchObject([{ title: 'Hi', body: 'Hello' }]);
  });

  it('publishes as a user of an htdigest file', async () => {
    const { url } = await install('sqlite', {
      htdigest: fileWith(await htdigestLine('dora', 'pushtray', PASSWORD)),
    });
    await send(url + PATH, 'dora');
    expect(await Api.as(url, { name: 'dora', password: PASSWORD }).list()).toMatchObject([{ body: 'Hello' }]);
  });
});

it.each(ALGORITHMS)('by setting, only %s, with a hashed name and a signed body', async (digestAlgorithms) => {
  const site = await install('sqlite', { digestAlgorithms, digestUserhash: 'yes', digestAuthInt: 'yes' });
  const ada = await site.user('Jäsøn');
  const challenges = readChallenges((await site.anonymous.get(PATH)).headers.get('www-authenticate'));
  expect(challenges).toMatchObject([
    { algorithm: digestAlgorithms, userhash: true, qops: ['auth', 'auth-int'] },
  ]);
  await createDigestFetch({ username: 'Jäsøn', password: PASSWORD })(site.url + PATH, {
    method: 'POST',
    body: 'Signed',
  });
  expect(await ada.list()).toMatchObject([{ body: 'Signed' }]);
});

it.each(['sqlite', 'postgres'])(
  'on %s a captured request is not replayed, after a restart either',
  async (dialect) => {
    const site = await install(dialect);
    await site.user('ada');
    const captured = await answer(site);
    const first = await site.anonymous.call('POST', PATH, 'Once', captured);
    expect([first.status, first.headers.get('authentication-info')]).toEqual([
      201,
      expect.stringContaining('rspauth='),
    ]);
    expect((await site.anonymous.call('POST', PATH, 'Twice', captured)).status).toBe(401);
    await site.stop();
    expect((await (await install(site.place)).anonymous.call('POST', PATH, 'Thrice', captured)).status).toBe(
      401,
    );
  },
);

it('an old nonce is called stale, and an answer for one address fails at another', async () => {
  const site = await install();
  await site.user('ada');
  const headers = await answer(site);
  expect((await site.anonymous.call('POST', `${PATH}?topic=other`, 'x', headers)).json.detail).toMatch(
    /"uri"/,
  );
  await site.skipAhead(6 * MINUTE);
  expect((await site.anonymous.call('POST', PATH, 'x', headers)).headers.get('www-authenticate')).toContain(
    'stale=true',
  );
});

it('under a sub-path, a request is good whether the proxy passes the path on or strips it', async () => {
  const site = await install('sqlite', { url: 'https://example.com/alerts' });
  await site.user('ada');
  for (const arrivesAs of [`/alerts${PATH}`, PATH]) {
    const headers = await answer(site, 'ada', PASSWORD, `/alerts${PATH}`);
    expect((await site.anonymous.call('POST', arrivesAs, 'x', headers)).status).toBe(201);
  }
});

it('nothing tells an unknown name from a wrong password, and Basic is never offered', async () => {
  const site = await install();
  await site.user('ada');
  const refusal = async (name) => {
    const { status, text, headers } = await site.anonymous.call(
      'POST',
      PATH,
      'x',
      await answer(site, name, 'wrong'),
    );
    return [status, text, headers.get('www-authenticate').replace(/nonce=".*?"/g, '')];
  };
  expect(await refusal('nobody')).toEqual(await refusal('ada'));
  expect((await refusal('ada'))[2]).not.toMatch(/basic/i);
});

it('another realm is refused until its passwords are set again, and is then remembered', async () => {
  const site = await install();
  await site.stop();
  await expect(install(site.place, { realm: 'other' })).rejects.toThrow(
    /would lock out admin.*pushtray user passwd/,
  );

  const old = await install(site.place);
  await changeAccount({ ...old.context, realm: 'other' }, 'admin', { password: PASSWORD });
  await old.stop();
  await (await install(site.place, { realm: 'other' })).stop();
  const next = await install(site.place);
  expect((await next.anonymous.call('POST', PATH, 'x', await answer(next, 'admin'))).status).toBe(201);
});

it("a new password in a file signs its user out, and a removed line shuts out that user's tokens", async () => {
  const htpasswd = fileWith(await htpasswdLine('paul', 'first'));
  const site = await install('sqlite', { htpasswd });
  const as = (password) => Api.as(site.url, { name: 'paul', password });
  const [page, token] = [await site.page(as('first')), await site.token('paul')];

  writeFileSync(htpasswd, `nonsense\n${await htpasswdLine('paul', 'second', '-m')}`);
  await expect.poll(async () => (await page.get('/api/me')).status).toBe(401);
  await as('second').publish();
  expect(site.log.join()).toMatch(/line 1: it is not of the form/);

  writeFileSync(htpasswd, '# nobody\n');
  site.reload();
  await expect.poll(async () => (await token.call('POST', PATH, 'x')).status).toBe(401);
});
