import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Api } from '../../../../testing/api.ts';
import { install, PASSWORD, pushedTitles } from '../../../../testing/installation.ts';
import { hear, poll } from '../../../../testing/listener.ts';
import { outputOf, temporaryFolder } from '../../../../testing/machine.ts';
import { need } from '../../../../testing/need.ts';
import { DIALECTS } from '../../../../testing/place.ts';
import { curl } from '../../../../testing/programs/curl.ts';
import { startNtfy } from '../../../../testing/programs/ntfy.ts';
import { prepareServer } from '../../../../testing/server.ts';
import { changeAccount } from '../../../auth/accounts.ts';
import { HOUR } from '../../../base/time.ts';
import { connectSqlite } from '../../../db/sqlite-driver.ts';
import { listMembers } from '../../../topics/members.ts';
import { runImport } from '../run.ts';
import { readNtfy } from './read.ts';

const USERS = ['phil', 'ben', 'Cam+home@x.org', 'cron', 'dee'];
const TOPICS = ['alerts', 'my_logs', 'myXlogs', 'MY_LOUD', 'my_secret', 'news', 'open', 'private'];
const RULES = [
  ['ben', 'alerts', 'rw'],
  ['ben', 'my_*', 'rw'],
  ['ben', 'my_secret', 'deny'],
  ['ben', 'health', 'rw'],
  ['Cam+home@x.org', 'alerts', 'ro'],
  ['Cam+home@x.org', '*l*s', 'ro'],
  ['cron', 'alerts', 'wo'],
  ['dee', 'news', 'deny'],
  ['everyone', 'news', 'ro'],
  ['everyone', 'open', 'wo'],
];
const passwordOf = (name) => `${name}'s pässword`;

/** Lets the real ntfy write its files, and asks it who may do what. It is killed, so its last writes are in the log. */
async function useNtfy(defaultAccess) {
  const wal = 'pragma journal_mode = WAL;';
  const ntfy = await startNtfy({
    ...{ 'auth-default-access': defaultAccess, 'enable-reservations': true, 'enable-login': true },
    ...{ 'cache-startup-queries': wal, 'auth-startup-queries': wal },
  });
  const tokens = {};
  await ntfy.admin(['tier', 'add', '--reservation-limit=5', 'all']);
  for (const name of USERS) {
    await ntfy.admin(['user', 'add', `--role=${name === 'phil' ? 'admin' : 'user'}`, name], passwordOf(name));
    tokens[name] = /tk_\w+/.exec(await ntfy.admin(['token', 'add', '--label=Script', name]))[0];
  }
  await ntfy.admin(['user', 'change-tier', 'dee', 'all']);
  for (const rule of RULES) await ntfy.admin(['access', ...rule]);
  const as = (name) => (name ? Api.as(ntfy.url, tokens[name]) : new Api(ntfy.url));
  const ids = {};
  async function send(name, path, body, headers = {}, method = 'PUT') {
    const { status, json, text } = await as(name).call(method, path, body, headers);
    expect(status, text).toBe(200);
    ids[String(body)] = json.id;
  }
  await send('dee', '/v1/account/reservation', { topic: 'private', everyone: 'deny-all' }, {}, 'POST');

  for (const topic of ['myXlogs', 'MY_LOUD', 'my_secret']) await send('phil', `/${topic}`, topic);
  await send('ben', '/my_logs', 'Logged');
  await send('dee', '/private', 'Diary');
  await send('', '/open', 'Anonymous');
  await send('', '/open?up=1', Buffer.from([0xff, 0xfe, 1]));
  await send('ben', '/alerts', 'Größe **90%**', {
    ...{
      title: 'Disk',
      priority: '5',
      tags: 'warning,db',
      click: 'https://example.com/disk',
      markdown: 'yes',
    },
    ...{
      attach: 'https://example.com/disk.png',
      actions: 'view, Open, https://example.com/a; broadcast, Ring',
    },
  });
  await send('cron', '/alerts/job', 'Started');
  await send('cron', '/alerts/job', 'Finished');
  await send('cron', '/alerts/job/clear', undefined);
  await send('ben', '/alerts/oops', 'Deleted');
  await send('ben', '/alerts/oops', undefined, {}, 'DELETE');
  await send('ben', '/alerts?filename=log.txt&message=Uploaded', 'A file');
  await send('cron', '/alerts/alive', 'The job is dead', { delay: '2h' });
  await send('', '/open', 'Anonymous, later', { delay: '1h' });

  const rights = {};
  for (const name of USERS)
    for (const topic of TOPICS)
      rights[`${name} in ${topic}`] = {
        write: (await as(name).call('POST', `/${topic}`, 'Test', { cache: 'no' })).status === 200,
        read: (await as(name).get(`/${topic}/auth`)).status === 200,
      };
  await ntfy.daemon.stop('SIGKILL');
  const files = { users: join(ntfy.folder, 'user.db'), cache: join(ntfy.folder, 'cache.db') };
  return { folder: ntfy.folder, files, tokens, ids, rights };
}

const made = {};
function ntfyFiles(defaultAccess = 'deny-all') {
  need('ntfy');
  made[defaultAccess] ??= useNtfy(defaultAccess);
  return made[defaultAccess];
}

async function importInto({ context }, given, flags = {}) {
  return (await runImport(context, flags, (open) => readNtfy(open, given))).join('\n');
}

async function moveIn(dialect = 'sqlite') {
  const ntfy = await ntfyFiles();
  const server = await install(dialect);
  const report = await importInto(server, ntfy.files);
  const user = (name) => Api.as(server.url, { name, password: passwordOf(name) });
  return { ...ntfy, ...server, report, user, token: (name) => Api.as(server.url, ntfy.tokens[name]) };
}

/** A copy of the files, after these statements. */
async function changed(file, statements) {
  const folder = temporaryFolder('changed');
  cpSync((await ntfyFiles()).folder, folder, { recursive: true });
  const database = connectSqlite(join(folder, file));
  database.exec(statements);
  database.close();
  return { users: join(folder, 'user.db'), cache: join(folder, 'cache.db') };
}

const bodies = async (api, query) => (await api.list(query)).map(({ body }) => body);

describe.each(DIALECTS)('on %s', (dialect) => {
  it('brings the history as handled, with every field, and without what was replaced or deleted', async () => {
    const { user, report } = await moveIn(dialect);
    expect(report).toContain('5 users, 5 tokens, 8 topics');
    expect(await user('ben').list('topic=alerts')).toMatchObject([
      { body: 'Uploaded', leftOut: [{ reason: 'The file "log.txt": it stayed with ntfy.' }] },
      { body: 'Finished', sender: 'cron', state: 'handled', priority: 3 },
      {
        ...{ title: 'Disk', body: 'Größe **90%**', priority: 5, tags: ['warning', 'db'], markdown: true },
        ...{
          url: 'https://example.com/disk',
          file: { url: 'https://example.com/disk.png' },
          state: 'handled',
        },
        actions: [{ type: 'view', label: 'Open', url: 'https://example.com/a' }],
        leftOut: [{ reason: expect.stringContaining('The button "Ring"') }],
      },
    ]);
    expect(await user('phil').list('topic=open')).toMatchObject([{ body: 'Anonymous', sender: 'ntfy' }]);
    expect(await user('phil').list('state=open')).toEqual([]);
    expect(await bodies(user('dee'))).toEqual(['Diary']);
    expect(await bodies(user('phil'))).not.toContain('Diary');
    expect(await bodies(user('cron'))).toEqual([]);
  });

  it('delivers what was scheduled at its time, and pushes nothing else', async () => {
    const ntfy = await ntfyFiles();
    const server = await install(dialect);
    const phil = await server.user('phil');
    const phone = await server.device(phil);
    await importInto(server, ntfy.files, { join: ['phil'] });
    await server.skipAhead(HOUR / 2);
    expect(await bodies(phil, 'state=open')).toEqual([]);
    await server.skipAhead(2 * HOUR);
    expect(await bodies(phil, 'state=open')).toEqual(['The job is dead', 'Anonymous, later']);
    await expect.poll(() => pushedTitles(phone)).toHaveLength(2);
    expect((await server.context.db.sql.selectFrom('deliveries').select('id').execute()).length).toBe(2);
  });

  it('imports nothing twice, and brings nothing back that was revoked or removed since', async () => {
    const server = await moveIn(dialect);
    const { user, token, files } = server;
    const [{ id }] = (await user('ben').get('/api/tokens')).json.tokens;
    await user('ben').call('DELETE', `/api/tokens/${id}`);
    await user('phil').call('DELETE', '/api/users/dee');
    await user('phil').call('DELETE', '/api/topics/my_logs');
    await user('phil').call('DELETE', '/api/topics/alerts/members/cron');
    const before = [await listMembers(server.context.db), await user('phil').list()];

    expect(await importInto(server, files)).toContain('There is nothing new to import from ntfy.');
    expect([await listMembers(server.context.db), await user('phil').list()]).toEqual(before);
    expect((await token('ben').call('POST', '/alerts', 'Hello')).status).toBe(401);
    expect((await token('dee').call('POST', '/private', 'Hello')).status).toBe(401);
    expect((await token('cron').call('POST', '/alerts', 'Hello')).status).toBe(403);
  });

  it('changes nothing in a dry run, or when a late row is damaged', async () => {
    const [{ files }, server] = [await ntfyFiles(), await install(dialect)];
    const before = await server.context.db.sql.selectFrom('users').select('name').execute();
    expect(await importInto(server, files, { dryRun: true })).toMatch(/^Would import from ntfy: 5 users/);
    const damaged = await changed('cache.db', `update messages set time = 'soon' where message = 'Uploaded'`);
    await expect(importInto(server, damaged)).rejects.toThrow(
      /cache\.db is damaged: a row has an impossible time/,
    );
    expect(await server.context.db.sql.selectFrom('users').select('name').execute()).toEqual(before);
    expect(await importInto(server, files)).toMatch(/^Imported from ntfy: 5 users/);
  });
});

it.each(['deny-all', 'write-only'])(
  'gives each token the rights that ntfy gave it, by default %s',
  async (defaultAccess) => {
    const [{ files, tokens, rights }, server] = [await ntfyFiles(defaultAccess), await install()];
    await importInto(server, { ...files, defaultAccess });
    const found = {};
    for (const name of USERS) {
      const token = Api.as(server.url, tokens[name]);
      for (const topic of TOPICS) {
        await Api.as(server.url, tokens.phil).call('POST', `/${topic}`, `For ${name}`);
        const heard = await token.get(`/${topic}/json?poll=1`);
        const write = (await token.call('POST', `/${topic}`, 'Test')).status === 200;
        found[`${name} in ${topic}`] = { write, read: heard.text.includes(`For ${name}`) };
      }
    }
    // An admin is not rung for what another user has reserved.
    expect(found).toEqual({ ...rights, 'phil in private': { write: true, read: false } });
    const owners = (await listMembers(server.context.db)).filter(
      ({ role, topic }) => role === 'owner' && topic[0] !== '@',
    );
    expect(owners.filter(({ user }) => user !== 'phil')).toEqual([
      { topic: 'private', user: 'dee', role: 'owner' },
    ]);
  },
);

it('lets a user who could only write gain no more by leaving, by an owner going, or through checks', async () => {
  const { url, user, context } = await moveIn();
  const cron = user('cron');
  const check = { name: 'Backup', topic: 'alerts', period: 3600, grace: 60 };
  const { id } = (await user('ben').call('POST', '/api/checks', check)).json;
  expect((await cron.get(`/api/checks/${id}`)).status).toBe(404);
  const until = new Date(Date.now() + HOUR);
  expect((await cron.call('PUT', '/api/topics/alerts/silence', { until })).status).toBe(403);

  await user('phil').call('POST', '/api/users', { name: 'root', password: PASSWORD, admin: true });
  const root = Api.as(url, { name: 'root', password: PASSWORD });
  for (const name of ['ben', 'phil']) await root.call('DELETE', `/api/users/${name}`);
  expect(await listMembers(context.db, 'alerts')).toContainEqual({
    topic: 'alerts',
    user: 'cron',
    role: 'writer',
    sendsOnly: true,
  });

  expect((await cron.call('DELETE', '/api/topics/alerts/members/cron')).status).toBe(204);
  expect((await cron.call('PUT', '/api/topics/alerts/members/cron', { role: 'writer' })).status).toBe(403);
});

it('makes a follower of a user who could only write, once an owner sets the role', async () => {
  const { user } = await moveIn();
  await user('phil').call('PUT', '/api/topics/alerts/members/cron', { role: 'writer' });
  await user('phil').publish({ topic: 'alerts', body: 'Welcome' });
  expect(await bodies(user('cron'))).toEqual(['Welcome']);
});

it('drops at a later import what ntfy has since cancelled or delivered', async () => {
  const server = await moveIn();
  const files = await changed(
    'cache.db',
    `delete from messages where message = 'The job is dead';
     update messages set published = 1 where message = 'Anonymous, later'`,
  );
  await importInto(server, { users: files.users });
  expect((await server.user('phil').get('/api/scheduled')).json.notifications).toHaveLength(2);
  await importInto(server, files);
  await server.skipAhead(3 * HOUR);
  expect(await bodies(server.user('phil'), 'state=open')).toEqual([]);
  expect(await bodies(server.user('phil'), 'topic=open')).toEqual(['Anonymous, later', 'Anonymous']);
});

it('takes a quiet topic by its name, and shows no topic to a user who could read it only by default', async () => {
  const prefs = {
    subscriptions: [
      { base_url: 'https://ntfy.sh', topic: 'public' },
      { base_url: 'https://own.example.com', topic: 'weekly' },
    ],
  };
  const files = await changed(
    'user.db',
    `update user set prefs = '${JSON.stringify(prefs)}' where user = 'dee'`,
  );
  const [{ tokens }, server] = [await ntfyFiles(), await install()];
  const report = await importInto(server, { ...files, defaultAccess: 'read-write', topics: ['monthly'] });
  expect(report).toMatch(/could read by default.*"monthly"/);
  for (const topic of ['weekly', 'monthly'])
    await Api.as(server.url, tokens.cron).publish({ topic, body: topic });
  const heard = async (name) => (await poll(Api.as(server.url, tokens[name]), '/weekly,monthly/json')).texts;
  expect([await heard('phil'), await heard('dee'), await heard('ben')]).toEqual([
    ['weekly', 'monthly'],
    ['weekly'],
    [],
  ]);
  expect(await listMembers(server.context.db, 'public')).toEqual([]);
});

it("keeps apart two servers' topics of one name", async () => {
  const server = await moveIn();
  const other = await changed('user.db', "update user set created = 1 where id = 'u_everyone'");
  expect(await importInto(server, other)).toMatch(/taken here.*"alerts"/);
});

it('lets a sender postpone what it had scheduled', async () => {
  const { user, token, skipAhead } = await moveIn();
  await token('cron').call('PUT', '/alerts/alive', 'Dead again', { delay: '5h' });
  await skipAhead(3 * HOUR);
  expect(await bodies(user('ben'), 'state=open')).toEqual([]);
  await skipAhead(3 * HOUR);
  expect(await bodies(user('ben'), 'state=open')).toEqual(['Dead again']);
});

it('takes an old password by Basic, and by Digest from then on', async () => {
  const { url, user, anonymous, context } = await moveIn();
  const byDigest = async (name) =>
    (await curl(['--digest', '-u', `${name}:${passwordOf(name)}`, `${url}/api/me`])).status;
  const offersBasic = async () => (await anonymous.get('/api/config')).json.signIn.basic;
  expect(await byDigest('ben')).toBe(401);
  for (const [name, password] of [
    ['ben', 'wrong'],
    ['nobody', passwordOf('phil')],
    ['ben', passwordOf('phil')],
  ])
    expect((await Api.as(url, { name, password }).get('/api/me')).status).toBe(401);

  const first = await Promise.all([user('ben').get('/api/me'), hear(user('ben'), '/alerts/json')]);
  expect(first[0].json.user).toEqual({ name: 'ben', admin: false, source: 'database' });
  expect(await byDigest('ben')).toBe(200);
  await user('phil').publish({ topic: 'alerts', body: 'Still listening' });
  await expect.poll(() => first[1].texts).toEqual(['Still listening']);

  await user('phil').call('PATCH', '/api/users/dee', { password: PASSWORD });
  expect((await user('dee').get('/api/me')).status).toBe(401);
  expect(await offersBasic()).toBe(true);
  for (const name of ['cron', 'Cam+home@x.org']) await user(name).get('/api/me');
  expect(await offersBasic()).toBe(false);
  expect(
    await context.db.sql
      .selectFrom('users')
      .select('id')
      .where('imported_password', 'is not', null)
      .execute(),
  ).toEqual([]);
});

it('lets a listener go on from the last id that ntfy gave it, and tells a new one nothing old', async () => {
  const { token, ids } = await moveIn();
  expect((await poll(token('ben'), `/alerts/json?since=${ids.Finished}`)).texts).toEqual(['Uploaded']);
  expect((await poll(token('ben'), `/alerts/json?since=${ids.Deleted}`)).texts).toEqual(['Uploaded']);
  const heard = await hear(token('ben'), '/alerts/json');
  await token('cron').call('POST', '/alerts', 'New');
  await expect.poll(() => heard.texts).toEqual(['New']);
});

it('lists what cannot come along, each with its mend', async () => {
  const { report } = await moveIn();
  for (const line of [
    /anyone send with no account: "open"\. .*token create/,
    /anyone read with no account: "news"/,
    /Wildcards.*"my_\* for ben".*topic grant/,
    /get nothing from it.*"cron in alerts"/,
    /own routes: "health"/,
    /binary messages.*"open"/,
    /no rule and nothing in the cache.*--topic/,
    /Admins who do not get.*"phil in private"/,
    /no longer cancel: "open", "alerts"/,
    /Uploaded files: "log.txt"/,
    /auth-default-access.*--default-access/,
  ])
    expect(report).toMatch(line);
});

it('names who used a topic by default access, and lets them in at a later import that is told of it', async () => {
  const files = await changed('user.db', `delete from user_access where topic like 'my%'`);
  const [{ tokens }, server] = [await ntfyFiles(), await install()];
  const send = async () => (await Api.as(server.url, tokens.ben).call('POST', '/my_logs', 'Hello')).status;
  expect(await importInto(server, files)).toMatch(/no rule for it.*"ben in my_logs"/);
  expect(await send()).toBe(403);
  await importInto(server, { ...files, defaultAccess: 'read-write' });
  expect(await send()).toBe(200);
});

it('joins no account by its name unless asked, and never a topic', async () => {
  const [{ files, tokens }, server] = [await ntfyFiles(), await install()];
  const [ben] = [await server.user('ben'), await server.user('Dee')];
  await ben.publish({ topic: 'Alerts', body: 'Mine' });
  await expect(importInto(server, files)).rejects.toThrow(
    /Nothing was imported.*"ben" is taken.*--join.*"dee" is taken/,
  );
  await expect(importInto(server, files, { join: ['bob'] })).rejects.toThrow('--join names "bob"');
  await expect(importInto(server, files, { rename: ['ben'] })).rejects.toThrow('--rename takes OLD=NEW');

  const report = await importInto(server, files, { join: ['Dee'], rename: ['ben=ben2', 'dee=Dee'] });
  expect(report).toMatch(/taken here.*"alerts"/);
  expect(await bodies(ben)).toEqual(['Mine']);
  const sender = async (name, topic) =>
    (await Api.as(server.url, tokens[name]).publish({ topic, body: 'Hello' })).sender;
  expect([await sender('ben', 'my_logs'), await sender('dee', 'private')]).toEqual(['ben2', 'Dee']);
  expect((await Api.as(server.url, { name: 'Dee', password: passwordOf('dee') }).get('/api/me')).status).toBe(
    401,
  );
});

it('leaves out deleted users and expired tokens, and says so if no admin is left', async () => {
  const files = await changed(
    'user.db',
    `update user set deleted = 1 where user = 'phil';
     update user_token set expires = 1 where user_id = (select id from user where user = 'ben')`,
  );
  const server = await install();
  await changeAccount(server.context, 'admin', { admin: false });
  const report = await importInto(server, files);
  expect(report).toContain('4 users, 3 tokens');
  expect(report).toContain('pushtray user add NAME --admin');
});

it("reads an older cache, which has no events, and keeps a text's end after a NUL", async () => {
  const files = await changed(
    'cache.db',
    `delete from messages where event <> 'message'; drop index idx_sequence_id;
     alter table messages drop column event; alter table messages drop column sequence_id;
     update messages set message = 'Before' || char(0) || 'after' where message = 'Logged'`,
  );
  const server = await install();
  await importInto(server, files);
  const ben = Api.as(server.url, { name: 'ben', password: passwordOf('ben') });
  expect(await bodies(ben)).toEqual(
    expect.arrayContaining(['Started', 'Finished', expect.stringMatching(/^Before.?after$/)]),
  );
});

it('refuses a file that is missing, damaged or of another kind', async () => {
  const [{ files }, server, folder] = [await ntfyFiles(), await install(), temporaryFolder('bad')];
  const whole = readFileSync((await changed('user.db', 'pragma wal_checkpoint(truncate)')).users);
  const contents = { text: 'auth-file: user.db\n'.repeat(50), cut: whole.subarray(0, 20_000), empty: '' };
  for (const [name, content] of Object.entries(contents)) writeFileSync(join(folder, name), content);
  for (const [given, message] of [
    [{ users: join(folder, 'missing') }, /There is no file .*missing/],
    [{ users: folder }, /is not a file/],
    [{ users: join(folder, 'text') }, /text is damaged, or is no SQLite database/],
    [{ users: join(folder, 'cut') }, /cut is damaged/],
    [{ users: join(folder, 'empty') }, /empty is not the auth-file of an ntfy/],
    [{ users: files.cache }, /give it with --cache/],
    [{ users: files.users, cache: files.users }, /give it with --users/],
    [{ users: files.users, cache: join(server.place.data, 'pushtray.db') }, /is not the cache-file/],
  ])
    await expect(importInto(server, given)).rejects.toThrow(message);
});

it("moves in by the command line, leaves the source untouched, and serves ntfy's own command line", async () => {
  const [{ folder, files, tokens }, server] = [await ntfyFiles(), await prepareServer()];
  onTestFinished(() => server.close());
  const snapshot = () =>
    readdirSync(folder).map((name) => [name, /\.db/.test(name) && readFileSync(join(folder, name), 'hex')]);
  const before = snapshot();
  const imported = await server.cli(['import', 'ntfy', '--users', files.users, '--cache', files.cache]);
  expect(imported).toMatchObject({ code: 0, stdout: expect.stringContaining('Imported from ntfy: 5 users') });
  expect(imported.stdout).not.toContain('tk_');
  expect(snapshot()).toEqual(before);

  await server.start();
  const ntfy = (...args) => outputOf(need('ntfy'), args, { env: { HOME: server.dataFolder } });
  await ntfy('publish', '--token', tokens.cron, `${server.url}/alerts`, 'By token');
  await ntfy('publish', '--user', `ben:${passwordOf('ben')}`, `${server.url}/alerts`, 'By password');
  await ntfy('publish', '--user', `anyone:${tokens.ben}`, `${server.url}/alerts`, 'By token as password');
  const reader = ['--token', tokens['Cam+home@x.org']];
  await expect(ntfy('publish', ...reader, `${server.url}/alerts`, 'Refused')).rejects.toThrow(
    /may not publish/,
  );
  const heard = (await ntfy('subscribe', '--poll', ...reader, `${server.url}/alerts`)).trim().split('\n');
  expect(heard.map((line) => JSON.parse(line).message)).toEqual([
    ...['Größe **90%**', 'Finished', 'Uploaded'],
    ...['By token', 'By password', 'By token as password'],
  ]);
});
