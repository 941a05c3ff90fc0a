import { sql as raw } from 'kysely';
import { expect, it, onTestFinished, vi } from 'vitest';
import { install, listen, pushedTitles } from '../../../testing/installation.ts';
import { openLink } from '../../../testing/link.ts';
import { emptyPlace } from '../../../testing/place.ts';
import { makeCertificate } from '../../../testing/programs/certificate.ts';
import { startPgBouncer } from '../../../testing/programs/pgbouncer.ts';
import { startPostgres } from '../../../testing/programs/postgres.ts';
import { DatabaseFailure } from '../database.ts';
import { connectDatabase, openDatabase } from '../open.ts';
import { SILENCE_MS } from './silence.ts';

async function behindLink() {
  const direct = await emptyPlace('postgres');
  const url = new URL(direct.database);
  const link = await openLink(Number(url.port));
  onTestFinished(() => link.close());
  return { direct, link, linked: { ...direct, database: Object.assign(url, { port: link.port }).href } };
}

it('two servers work together behind stock PgBouncer', async () => {
  const place = await emptyPlace('postgres');
  const bouncer = await startPgBouncer(place.database);
  onTestFinished(() => bouncer.close());
  const [one, two] = [
    await install({ ...place, database: bouncer.url }),
    await install({ ...place, database: bouncer.url }),
  ];
  const ada = await one.user('ada');
  const { events } = await listen(ada.at(two.url));
  await expect.poll(() => ada.publish().then(() => events.length)).toBeGreaterThan(3);
  await two.stop();
  const phone = await one.device(ada);
  await ada.publish({ title: 'Pooled' });
  await expect.poll(() => pushedTitles(phone)).toEqual(['Pooled']);
});

it('sslmode means what it does to psql, and a failure says how to fix it', async () => {
  const tls = await makeCertificate('127.0.0.1');
  const [secure, plain] = [await startPostgres({ tls }), (await emptyPlace('postgres')).database];
  onTestFinished(() => secure.close());
  const [right, wrong] = [tls.cert, (await makeCertificate('other')).cert];
  async function connecting(query, url = secure.url) {
    const db = await connectDatabase({ data: '', database: `${url}?${query}` }, Date.now);
    const { message = 'connected' } = await db.run('select 1').catch((error) => error);
    await db.close();
    return message;
  }
  for (const query of [
    'prefer',
    'require',
    'no-verify',
    `verify-ca&sslrootcert=${right}`,
    `verify-full&sslrootcert=${right}`,
  ])
    expect(await connecting(`sslmode=${query}`), query).toBe('connected');
  for (const query of [
    'verify-full',
    'verify-ca',
    'require&sslrootcert=system',
    `require&sslrootcert=${wrong}`,
  ])
    expect(await connecting(`sslmode=${query}`), query).toMatch(/self-signed.*sslrootcert=FILE/);
  expect(await connecting('')).toMatch(/no encryption.*sslmode=require/);
  expect(await connecting('sslmode=require', plain)).toMatch(/sslmode=disable/);

  vi.stubEnv('PGSSLMODE', 'require');
  expect(await connecting('')).toBe('connected');
});

it('through a silent failover, requests and health get 503, and then pushes and live events resume', async () => {
  const { direct, link, linked } = await behindLink();
  const site = await install(linked);
  const ada = await site.user('ada');
  const phone = await site.device(ada);

  link.isDead = true;
  link.silence();
  const replies = await Promise.all([
    ada.call('POST', '/api/notifications', 'Refused'),
    ada.get('/api/health'),
  ]);
  expect(replies.map(({ status }) => status)).toEqual([503, 503]);
  link.isDead = false;
  await expect.poll(async () => (await ada.get('/api/health')).status).toBe(200);
  await ada.publish({ title: 'Pushed' });
  await expect.poll(() => pushedTitles(phone)).toEqual(['Pushed']);

  const { events } = await listen(ada);
  const other = ada.at((await install(direct)).url);
  await expect.poll(() => other.publish().then(() => events.length)).toBeGreaterThan(3);
});

it('a write whose connection goes silent fails whole, and the next goes on once its lock is free', async () => {
  const { link, linked } = await behindLink();
  const db = await openDatabase(linked, Date.now);
  onTestFinished(() => db.close());
  const add = ({ sql }, name) => sql.insertInto('topics').values({ name }).execute();
  const lost = db.write(async (tx) => {
    await add(tx, 'a');
    link.silence();
  });
  await expect(lost).rejects.toThrow(DatabaseFailure);
  await db.write((tx) => add(tx, 'b'));
  expect(await db.sql.selectFrom('topics').select('name').execute()).toEqual([{ name: 'b' }]);
});

it('a query that is merely slow is left to finish', async () => {
  const db = await connectDatabase(await emptyPlace('postgres'), Date.now);
  onTestFinished(() => db.close());
  expect((await raw`select pg_sleep(${(2.2 * SILENCE_MS) / 1000})`.execute(db.sql)).rows).toHaveLength(1);
});
