import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { makeTopic, setRole } from '../../testing/household.ts';
import { Daemon, freePort, run } from '../../testing/machine.ts';
import { startServer, type TestServer } from '../../testing/server.ts';
import { bin } from '../../tooling/build.js';

let server: TestServer;
let env: Record<string, string>;
beforeAll(async () => {
  server = await startServer();
  env = {
    PATH: process.env.PATH,
    PUSHTRAY_URL: server.url,
    PUSHTRAY_USER: 'admin',
    PUSHTRAY_PASSWORD: server.admin.password,
  };
});
afterAll(() => server.close());

const pushtray = (args, input?) => run(process.execPath, [bin, ...args], { env, input });
const start = (...args) => new Daemon(process.execPath, [bin, ...args], { env });
const newest = async () => (await server.api().list())[0];

it('send takes arguments, a pipe in any encoding, a file and a token', async () => {
  const { stdout } = await pushtray(['send', '-t', 'Hi', '-p', 'urgent', '--tags', 'x1,x2', 'Two', 'words']);
  expect(await newest()).toMatchObject({
    id: stdout.trim(),
    title: 'Hi',
    body: 'Two words',
    priority: 5,
    tags: ['x1', 'x2'],
  });

  const file = join(server.dataFolder, 'notes.txt');
  writeFileSync(file, 'Notes');
  await pushtray(
    ['send', '--token', await server.addToken('admin', { topic: 'nas' }), '--file', file],
    Buffer.from('\ufeffGrüße\r\n', 'utf16le'),
  );
  expect(await newest()).toMatchObject({ topic: 'nas', body: 'Grüße', file: { name: 'notes.txt', size: 5 } });
});

it('send keeps the ends of a long text, and the whole as its file while that can be', async () => {
  const lines = (count) => Array.from({ length: count }, (_, line) => `"Line" ${line}\n`).join('');
  await pushtray(['send'], lines(500_000));
  const { body, file } = await newest();
  expect(body).toMatch(/^"Line" 0\n.*\[…\].*"Line" 499999$/s);
  expect((await server.api().get(`/${file.url}`)).text === lines(500_000)).toBe(true);

  const { code, stderr } = await pushtray(['send'], lines(1_500_000));
  expect([code, stderr]).toEqual([0, expect.stringContaining('only its start and its end')]);
  expect((await newest()).body).toMatch(/^"Line" 0\n.*\[…\].*"Line" 1499999$/s);
});

it('send --wait ends when someone has handled it', async () => {
  const waiting = start('send', '--wait', 'Deploy?');
  const [id] = await waiting.printed(/^\w{12}(?=\n)/);
  await server.api().setState(id, 'handled');
  expect(await waiting.exited).toBe(0);
});

it('send --wait also ends when its sender has a copy, and another member handles it', async () => {
  const bob = server.api(await server.addUser('bob'));
  await makeTopic(server.api(), 'crew');
  await setRole(server.api(), 'crew', 'bob', 'reader');
  const waiting = start('send', '--wait', '--topic', 'crew', 'Deploy?');
  const [id] = await waiting.printed(/^\w{12}(?=\n)/);
  await bob.setState(id, 'handled');
  expect(await waiting.exited).toBe(0);
});

/** The name has two addresses. The handshake with the first is slow, and there is no route to the second. */
const SLOW_LINE = `
  import dns from 'node:dns';
  import { constants } from 'node:os';
  const addresses = [{ address: '127.0.0.1', family: 4 }, { address: '::1', family: 6 }];
  dns.lookup = (_name, _options, done) => process.nextTick(done, null, addresses);
  const { prototype } = process.binding('tcp_wrap').TCP;
  const { connect } = prototype;
  prototype.connect = function (...args) {
    setTimeout(() => connect.apply(this, args), 600);
    return 0;
  };
  prototype.connect6 = () => -constants.errno.ENETUNREACH;`;

it('connects over a slow line that has no IPv6', async () => {
  const node = ['--no-deprecation', `--import=data:text/javascript,${encodeURIComponent(SLOW_LINE)}`];
  const send = ['send', '--url', `http://localhost:${server.port}`, '--retries', '0', 'From afar'];
  expect(await run(process.execPath, [...node, bin, ...send], { env })).toMatchObject({
    code: 0,
    stderr: '',
  });
});

it('send outlasts a server that is down for a moment', async () => {
  await server.kill();
  const sending = start('send', '--retries', '12', '--topic', 'patient', 'Once');
  await server.start();
  expect(await sending.exited).toBe(0);
  expect(await server.api().list('topic=patient')).toHaveLength(1);
});

it('a failure is one sentence and a status of 1', async () => {
  const nowhere = `http://127.0.0.1:${await freePort()}`;
  for (const [args, sentence] of [
    [['--password', 'wrong', 'x'], 'The user name or password is wrong.\n'],
    [['--url', nowhere, '--retries', '0', 'x'], `Cannot reach ${nowhere}/: nothing is listening there.\n`],
    [[], 'There is nothing to send: give some text, or pipe it in.\n'],
  ]) {
    expect(await pushtray(['send', ...args])).toEqual({ code: 1, stdout: '', stderr: sentence });
  }
});

it("run passes on a command's input, output and status, and reports its last lines", async () => {
  const outcome = await pushtray(
    ['run', '-t', 'Build', '--', 'sh', '-c', 'cat; seq 30; echo oops >/dev/stderr; exit 3'],
    'in\n',
  );
  expect(outcome).toMatchObject({
    code: 3,
    stdout: expect.stringMatching(/^in\n1\n.*30\n$/s),
    stderr: 'oops\n',
  });
  const { title, body, priority } = await newest();
  expect([title, priority]).toEqual(['Build failed with status 3', 4]);
  expect(body).toMatch(/^Took [\d.]+ s on .*29\n30/s);
  expect(body.split('\n')).toHaveLength(22);

  expect((await pushtray(['run', '--', 'no-such-program'])).code).toBe(127);
  expect((await newest()).title).toBe('no-such-program could not start');
});

it('run --resolved resolves only what has succeeded', async () => {
  const job = (program) => pushtray(['run', '--key', 'backup', '--resolved', '--', program]);
  await job('false');
  expect(await newest()).toMatchObject({ title: 'false failed with status 1', state: 'open' });
  await job('true');
  expect(await newest()).toMatchObject({ title: 'true finished', state: 'handled' });
});

it('send --resolved needs no text', async () => {
  expect((await pushtray(['send', '--key', 'db-1', '--resolved'])).code).toBe(0);
  expect(await newest()).toMatchObject({ title: 'Resolved: db-1', state: 'handled' });
});

it('run passes on a signal, reports it, and dies of it too', async () => {
  const running = start('run', '-t', 'Job', '--', 'sh', '-c', 'echo ready; exec sleep 600');
  await running.printed(/ready/);
  expect(await running.stop('SIGTERM')).toBeNull();
  expect((await newest()).title).toBe('Job was ended by SIGTERM');
});

it("list prints lines or JSON, follows, and lets no notification's text control the terminal", async () => {
  const api = server.api();
  await api.publish({
    topic: 'odd',
    title: 'a\u202eb',
    body: 'c\nd',
    actions: [{ label: 'x', value: '\x1b[2J\x9b' }],
  });
  expect((await pushtray(['list', '--topic', 'odd'])).stdout).toMatch(
    /^\w{12} .* open +p3 {2}odd {2}a b: c d\n$/,
  );
  const { stdout } = await pushtray(['list', '--topic', 'odd', '--json']);
  expect(stdout.trim()).toMatch(/^[ -~]+$/);
  expect(JSON.parse(stdout)).toEqual(await api.list('topic=odd'));

  const following = start('list', '--follow', '--topic', 'odd');
  await following.printed(/a b/);
  await api.publish({ topic: 'odd', title: 'Later' });
  await following.printed(/Later/);
  await following.stop();
  expect(following.log.trim().split('\n')).toHaveLength(2);
});

it('silence takes a duration or "off", and a token only if that has the right', async () => {
  await makeTopic(server.api(), 'works');
  const silenceOf = async () =>
    (await server.api().get('/api/topics')).json.topics.find(({ name }) => name === 'works').silence;
  const token = (await server.cli(['token', 'create', 'admin', '--silence'])).stdout.trim();

  const { stdout } = await pushtray(['silence', 'works', '2', 'hours', '--token', token]);
  const { until } = await silenceOf();
  expect([stdout, Math.round((Date.parse(until) - Date.now()) / 60_000)]).toEqual([
    `works is silenced until ${until}.\n`,
    120,
  ]);
  const refusals = [
    [['8d'], 'within the coming week'],
    [['soon'], 'is neither a duration'],
    [['off', '--token', await server.addToken('admin')], 'cannot silence'],
  ];
  for (const [args, cause] of refusals)
    expect(await pushtray(['silence', 'works', ...args])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(cause),
    });
  await pushtray(['silence', 'works', 'off']);
  expect(await silenceOf()).toBeUndefined();
});

it('reads a token or a password from a file', async () => {
  const { name, password } = server.admin;
  const files = { token: join(server.dataFolder, 'token'), password: join(server.dataFolder, 'password') };
  writeFileSync(files.token, `${await server.addToken(name)}\n`);
  writeFileSync(files.password, `${password}\r\n`);
  const cli = (args, more) => server.cli(args, { env: { PUSHTRAY_URL: server.url, ...more } });
  expect(await cli(['send', 'From a file'], { PUSHTRAY_TOKEN_FILE: files.token })).toMatchObject({ code: 0 });
  const listed = await cli(['list', '--search', '"From a file"'], {
    PUSHTRAY_USER: name,
    PUSHTRAY_PASSWORD_FILE: files.password,
  });
  expect(listed.stdout).toContain('From a file');
});
