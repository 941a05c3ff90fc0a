// Gotify was not run for these files. Their tables follow the models in its source, at 2.9.1 and 3.0.0.
import { generateKeyPairSync } from 'node:crypto';
import { join } from 'node:path';
import { hashSync } from 'bcryptjs';
import { describe, expect, it } from 'vitest';
import { Api } from '../../../testing/api.ts';
import { install } from '../../../testing/installation.ts';
import { poll } from '../../../testing/listener.ts';
import { temporaryFolder } from '../../../testing/machine.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { connectSqlite } from '../../db/sqlite-driver.ts';
import { findCaller } from '../mail-in/recipient.ts';
import { readGotify } from './gotify.ts';
import { runImport } from './run.ts';

const VERSION_2 = `
  create table users (id integer primary key, name varchar(180), pass blob, admin numeric);
  create table applications (id integer primary key, token varchar(180), user_id integer, name text, internal numeric);
  create table clients (id integer primary key, token varchar(180), user_id integer, name text);
  create table messages (
    id integer primary key, application_id integer, message text, title text, priority integer, extras blob, date datetime
  );`;
const VERSION_3 = `${VERSION_2}
  alter table users add column oidc_id text;
  alter table applications add column default_priority integer;
  alter table clients add column expires_at datetime;`;

const [BACKUP, CLIENT, SECRET] = ['A.b-c_D12345678', 'Cabcdefghijklmn', 'old secret'];
const EXTRAS = {
  'client::display': { contentType: 'text/markdown' },
  'client::notification': { click: { url: 'https://example.com/' } },
};

function rows() {
  return {
    users: [
      { id: 1, name: 'root', pass: Buffer.from(hashSync(SECRET, 4)), admin: 1 },
      { id: 2, name: 'Zoë', pass: Buffer.from(hashSync(SECRET, 4)), admin: 0 },
    ],
    applications: [
      { id: 1, token: BACKUP, user_id: 2, name: 'Nächtliches Backup!', internal: 0 },
      { id: 2, token: 'A22222222222222', user_id: 1, name: 'nachtliches backup', internal: 0 },
      { id: 3, token: 'A33333333333333', user_id: 1, name: 'Health', internal: 0 },
      { id: 4, token: 'A44444444444444', user_id: 1, name: '监控', internal: 1 },
    ],
    clients: [{ id: 1, token: CLIENT, user_id: 2, name: 'Phone' }],
    messages: [
      {
        application_id: 1,
        title: 'First',
        message: '**Done**',
        priority: 8,
        extras: Buffer.from(JSON.stringify(EXTRAS)),
        date: '2026-07-24 10:00:00.123456789+02:00',
      },
      {
        application_id: 1,
        title: '',
        message: `${'x'.repeat(70_000)} end`,
        priority: 2n ** 62n,
        extras: Buffer.from('{'),
        date: '2026-07-24 09:00:00+00:00',
      },
      { application_id: 1, title: null, message: ' ', priority: -1, date: 'never' },
      {
        application_id: 9,
        title: 'Orphan',
        message: 'Its application is gone',
        date: '2026-07-24 09:00:00+00:00',
      },
    ],
  };
}

async function writeFile(schema, tables) {
  const file = join(temporaryFolder('gotify'), 'gotify.db');
  const { sql, exec, close } = connectSqlite(file);
  exec(schema);
  for (const [table, list] of Object.entries(tables))
    for (const row of list) await sql.insertInto(table).values(row).execute();
  close();
  return file;
}

async function importInto({ context }, file, flags = {}) {
  return (await runImport(context, flags, (open) => readGotify(open(file)))).join('\n');
}

describe.each(DIALECTS)('on %s', (dialect) => {
  it("makes a topic of each application, whose token and history are its user's alone", async () => {
    const [server, file] = [await install(dialect), await writeFile(VERSION_2, rows())];
    const report = await importInto(server, file);
    expect(report).toContain('2 users, 4 tokens, 4 topics with 4 memberships, 3 handled notifications');
    expect(report).toContain('"监控 is gotify"');
    expect(report).toMatch(/plugins: "监控"/);
    expect((await server.anonymous.call('POST', `/message?token=${BACKUP}`, { title: 'New' })).status).toBe(
      200,
    );
    expect((await Api.as(server.url, BACKUP).call('POST', '/health-2', 'Elsewhere')).status).toBe(403);
    expect((await Api.as(server.url, BACKUP).get('/nachtliches-backup/json?poll=1')).status).toBe(403);

    const [admin, zoe] = ['root', 'Zoë'].map((name) => Api.as(server.url, { name, password: SECRET }));
    expect(await zoe.list()).toMatchObject([
      { title: 'New', state: 'open', topic: 'nachtliches-backup', tokenName: 'Nächtliches Backup!' },
      { title: 'Gotify', state: 'handled', priority: 1 },
      { body: expect.stringMatching(/\[…\][^…]* end$/), priority: 5, createdAt: '2026-07-24T09:00:00.000Z' },
      {
        title: 'First',
        markdown: true,
        url: 'https://example.com/',
        priority: 4,
        createdAt: '2026-07-24T08:00:00.123Z',
      },
    ]);
    expect(await admin.list()).toEqual([]);
    const { topics } = (await admin.get('/api/topics')).json;
    expect(topics.map(({ name }) => name)).toEqual(['@root', 'gotify', 'health-2', 'nachtliches-backup-2']);
    expect(await importInto(server, file)).toContain('nothing new');
  });
});

it("lets a client's token listen, and not send", async () => {
  const server = await install();
  await importInto(server, await writeFile(VERSION_2, rows()));
  const client = Api.as(server.url, CLIENT);
  expect((await poll(client, '/nachtliches-backup/json')).events).toHaveLength(3);
  for (const path of ['/message', '/nachtliches-backup', '/api/notifications', '/new-topic'])
    expect((await client.call('POST', path, { message: 'Hello' })).text).toContain(
      'This token can only listen.',
    );
});

it("takes Gotify 3's token by its seed in every way, and never by the public key that was stored", async () => {
  const { d: seed, x: publicKey } = generateKeyPairSync('ed25519').privateKey.export({ format: 'jwk' });
  const [token, stored, tables] = [`gtfya.${seed}`, `gtfya.${publicKey}`, rows()];
  tables.applications.push({ id: 5, token: stored, user_id: 2, name: 'Camera', default_priority: 9 });
  tables.clients[0].expires_at = '2020-01-01 00:00:00+00:00';
  tables.users.push({ id: 3, name: 'sso', admin: 0, oidc_id: 'https://id.example.com/#sub#1' });
  const server = await install();
  expect(await importInto(server, await writeFile(VERSION_3, tables))).toMatch(/no password.*"sso"/);

  const send = (given, fields) =>
    server.anonymous.call('POST', '/message', { message: 'Motion', ...fields }, { 'x-gotify-key': given });
  expect((await send(token)).json).toMatchObject({ priority: 9, title: 'camera' });
  expect((await send(token, { priority: 0 })).json.priority).toBe(0);
  expect((await send(BACKUP)).json.priority).toBe(5);
  for (const wrong of [stored, `tk_${stored}`, publicKey, `gtfyc.${seed}`, CLIENT])
    expect((await send(wrong)).status).toBe(401);
  for (const password of [token, BACKUP]) {
    expect((await Api.as(server.url, { name: 'any', password }).publish()).sender).toBe('Zoë');
    expect(await findCaller(server.context, password)).toMatchObject({ name: 'Zoë' });
  }
  expect(
    await server.context.db.sql.selectFrom('identities').select(['issuer', 'subject']).execute(),
  ).toEqual([{ issuer: 'https://id.example.com', subject: 'sub#1' }]);
});

it("does not take one Gotify's admin for another's, and asks for a name that cannot be kept", async () => {
  const [server, other] = [await install(), rows()];
  await importInto(server, await writeFile(VERSION_2, rows()));
  other.users[1].name = 'a:b';
  await expect(importInto(server, await writeFile(VERSION_2, other))).rejects.toThrow(
    /"root" is taken.*"a:b" needs --rename/,
  );
});

it('refuses the database of another program', async () => {
  const server = await install();
  await expect(importInto(server, join(server.place.data, 'pushtray.db'))).rejects.toThrow(
    /not a database of Gotify/,
  );
});
