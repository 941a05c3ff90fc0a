import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { generateVAPIDKeys } from 'web-push';
import { install } from '../../testing/installation.ts';
import { freePort, outputOf } from '../../testing/machine.ts';
import { openPushService } from '../../testing/outbox.ts';
import { makeCertificate, testCertificate } from '../../testing/programs/certificate.ts';
import { curl } from '../../testing/programs/curl.ts';
import { prepareServer } from '../../testing/server.ts';

async function prepare(options?) {
  const server = await prepareServer(options);
  onTestFinished(() => server.close());
  return server;
}

it('the first run makes a private database and prints a curl line that works, and the second no password', async () => {
  const server = await prepare();
  server.env.PUSHTRAY_DATA = join(server.dataFolder, 'new');
  await server.start();
  const [line] = /curl .*/.exec(server.log);
  expect(JSON.parse(await outputOf('sh', ['-c', line], { env: { PATH: process.env.PATH } }))).toMatchObject({
    state: 'open',
  });
  const modeOf = (name) => (statSync(join(server.env.PUSHTRAY_DATA, name)).mode & 0o777).toString(8);
  expect(['.', 'pushtray.db', 'pushtray.db-wal'].map(modeOf)).toEqual(['700', '600', '600']);

  expect(await server.stop()).toBe(0);
  await server.start();
  expect(server.log.match(/Password:/g)).toHaveLength(1);
});

it('what keeps it from starting is one plain sentence', async () => {
  const server = await prepare();
  const { port } = await openPushService();
  writeFileSync(join(server.dataFolder, 'file'), '');
  for (const [args, sentence] of [
    [['--port', String(port)], /^Port \d+ is already in use; choose another with --port\.\n$/],
    [['--data', join(server.dataFolder, 'file/data')], /^Cannot write to the data folder .*\n$/],
    [['--port', 'eighty'], /^--port must be a whole number \(it is "eighty"\)\.\n$/],
    [
      ['--htdigest', join(server.dataFolder, 'none')],
      /^Cannot read the credential file .*: it does not exist\.\n$/,
    ],
    [
      ['--database', `postgres://me:secret@127.0.0.1:${await freePort()}/x`],
      /^The database failed: .*ECONNREFUSED[^\n]*\n$/,
    ],
  ]) {
    expect(await server.cli(['serve', ...args])).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(sentence),
    });
  }
});

it('users, tokens and topics are managed before a server runs, and while it does', async () => {
  const server = await prepare();
  await server.cli(['user', 'add', 'ada', '--admin', '--password-stdin'], { input: '\ufeffsecret \r\n' });
  const bob = await server.addUser('bob');
  await server.cli(['topic', 'grant', 'ops', 'bob']);
  await server.start();
  expect(server.log).not.toContain('Password');

  const token = (await server.cli(['token', 'create', 'ada', '--topic', 'ops', '--expires', '2 days']))
    .stdout;
  expect(token).toMatch(/^A[A-Za-z0-9]{14}\n$/);
  await server.publish(token.trim(), { title: 'For Bob' });
  expect(await server.api(bob).titles()).toEqual(['For Bob']);
  await expect(server.publish(bob, { title: 'x', topic: 'ops' })).rejects.toThrow('403');
  await server.cli(['topic', 'grant', 'ops', 'bob', '--write']);
  expect((await server.cli(['topic', 'list', 'ops'])).stdout).toMatch(/ops +bob +writer/);
  await server.cli(['topic', 'revoke', 'ops', 'bob']);

  const [id] = /^\w{12}/m.exec((await server.cli(['token', 'list'])).stdout);
  await server.cli(['token', 'revoke', id]);
  await expect(server.publish(token.trim(), { title: 'x' })).rejects.toThrow('401');
  const password = (await server.cli(['user', 'passwd', 'bob'])).stdout.replace('Password: ', '').trim();
  await server.publish({ name: 'bob', password }, { title: 'x' });
  await server.cli(['user', 'remove', 'bob']);
  expect((await server.cli(['user', 'list'])).stdout).toMatch(/^NAME.*\nada +admin +database\n$/);
  await server.publish({ name: 'ada', password: 'secret ' }, { title: 'x' });
  expect(await server.cli(['user', 'remove', 'bob'])).toMatchObject({
    code: 1,
    stderr: 'There is no user "bob".\n',
  });
});

it('config says where each setting came from, masks secrets, and notices a misspelt name', async () => {
  const server = await prepare();
  const database = `postgres://me:secret@127.0.0.1:${await freePort()}/x`;
  const env = {
    PUSHTRAY_DATABASE: database,
    PUSHTRAY_PROT: '1',
    HTTPS_PROXY: 'http://me:secret@127.0.0.1:1',
  };
  const { stdout, stderr } = await server.cli(['config', '--port', '9'], { env });
  expect(stdout).toMatch(/PUSHTRAY_HOST +default +127.0.0.1\nPUSHTRAY_PORT +--port +9\n/);
  expect(stdout).toMatch(/PUSHTRAY_DATABASE +environment +postgres:\/\/me:\*\*\*@/);
  expect(stdout).not.toContain('secret');
  expect(stderr).toContain('Did you mean PUSHTRAY_PORT?');
});

it('doctor passes a sound installation, and says how to mend what is not', async () => {
  const { certFile, keyFile } = testCertificate();
  const site = await install('sqlite', { tlsCert: certFile, tlsKey: keyFile });
  await site.device(await site.user('ada'));
  const env = { PUSHTRAY_DATA: site.place.data, PUSHTRAY_URL: site.url, PUSHTRAY_CONTACT: 'me@example.com' };
  const server = await prepare({ env, pushServices: [site.service] });
  const sound = await server.cli(['doctor']);
  expect([sound.code, sound.stdout.match(/^\w+/gm)]).toEqual([0, Array(7).fill('ok')]);

  const untrusting = await server.cli(['doctor'], { env: { NODE_EXTRA_CA_CERTS: '', PUSHTRAY_CONTACT: '' } });
  expect(untrusting.code).toBe(1);
  expect(untrusting.stdout).toMatch(
    /FAILED +The push service.*HTTPS_PROXY.*FAILED.*Get a certificate.*warning.*PUSHTRAY_CONTACT/s,
  );
  const elsewhere = await server.cli(['doctor'], { env: { PUSHTRAY_URL: (await install()).url } });
  expect(elsewhere.stdout).toContain('but not as this installation');
  expect((await server.cli(['doctor', '--data', join(server.dataFolder, 'typo')])).stdout).toMatch(
    /^FAILED +There is no Pushtray database/,
  );
});

it('doctor does not ask to renew a fresh certificate that lives for only a day', async () => {
  const { cert, key } = await makeCertificate('brief', undefined, 1);
  const site = await install('sqlite', { tlsCert: cert, tlsKey: key });
  const server = await prepare({ env: { PUSHTRAY_DATA: site.place.data, PUSHTRAY_URL: site.url } });
  const { stdout } = await server.cli(['doctor'], { env: { NODE_EXTRA_CA_CERTS: cert } });
  expect(stdout).toMatch(/^ok +Its certificate is good for less than a day/m);
});

it('keys import makes another pair the current one', async () => {
  const [server, pair] = [await prepare(), generateVAPIDKeys()];
  await server.start();
  await server.cli(['keys', 'import'], { input: JSON.stringify(pair) });
  expect((await curl([`${server.url}/api/config`])).json().vapidPublicKey).toBe(pair.publicKey);
});
