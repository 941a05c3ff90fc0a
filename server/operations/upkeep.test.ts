import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it, onTestFinished } from 'vitest';
import { install, pushedTitles } from '../../testing/installation.ts';
import { DIALECTS, emptyPlace } from '../../testing/place.ts';
import { prepareServer } from '../../testing/server.ts';
import { DAY } from '../base/time.ts';
import { sqliteFile } from '../db/place.ts';
import { countRows } from './backup/tables.ts';
import { prune } from './retention.ts';

/** Runs an admin command on a database. */
async function commandLine() {
  const server = await prepareServer();
  onTestFinished(() => server.close());
  const run = ({ data, database = '' }, ...args) =>
    server.cli(args, { env: { PUSHTRAY_DATA: data, PUSHTRAY_DATABASE: database } });
  return { run, file: join(server.dataFolder, 'backup.gz') };
}

it.each([DIALECTS, DIALECTS.toReversed()])(
  'a backup made while serving moves everything from %s to %s',
  async (from, to) => {
    const { run, file } = await commandLine();
    const site = await install(from);
    const ada = await site.user('ada');
    const [page, token] = [await site.page(ada), await site.token('ada')];
    const phone = await site.device(page);
    await ada.setState((await ada.publish({ title: 'Handled 語' })).id, 'handled');
    const { attachment } = (await ada.call('PUT', '/ops?filename=a.bin', Buffer.of(0, 255, 1))).json;
    const before = await ada.list();
    expect(await run(site.place, 'backup', file)).toMatchObject({ code: 0 });
    await site.stop();

    const place = await emptyPlace(to);
    expect(await run(place, 'restore', file)).toMatchObject({ code: 0 });
    const { url, user } = await install(place, { pushHosts: site.service.host });
    expect(await page.at(url).list()).toEqual(before);
    const bytes = await (await ada.at(url).fetch(new URL(attachment.url).pathname)).arrayBuffer();
    expect([...new Uint8Array(bytes)]).toEqual([0, 255, 1]);
    await user('bob');
    await token.at(url).publish({ title: 'Same keys' });
    await expect.poll(() => pushedTitles(phone)).toContain('Same keys');
    expect(new Set(site.service.requests.map(({ vapid }) => vapid.key)).size).toBe(1);
  },
);

it('restore refuses a damaged file, and neither command overwrites unasked', async () => {
  const { run, file } = await commandLine();
  const site = await install();
  const ada = await site.user('ada');
  await ada.publish({ title: 'Before' });
  await run(site.place, 'backup', file);
  await ada.publish({ title: 'After' });
  expect((await run(site.place, 'backup', file)).stderr).toContain('already exists');
  expect((await run(site.place, 'restore', file)).stderr).toContain('Add --force');

  const whole = readFileSync(file);
  for (const damaged of [
    whole.subarray(0, -30),
    gunzipSync(whole).toString().replace('Before', 'Bef0re'),
    'nonsense',
  ]) {
    writeFileSync(`${file}.bad`, damaged);
    const outcome = await run(site.place, 'restore', `${file}.bad`, '--force');
    expect(outcome).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/is damaged|not a Pushtray backup/),
    });
  }
  expect(await ada.titles()).toEqual(['After', 'Before']);
  await run(site.place, 'restore', file, '--force');
  expect(await ada.titles()).toEqual(['Before']);
});

it.each([
  ['a header of nonsense', (bytes) => bytes.fill('x', 0, 100)],
  ['its second half missing', (bytes) => bytes.subarray(0, bytes.length / 2)],
  ['one page overwritten', (bytes) => bytes.fill('x', 5 * 4096, 6 * 4096)],
])('restore moves aside a database with %s, but only by force', async (_, damage) => {
  const { run, file } = await commandLine();
  const site = await install();
  const ada = await site.user('ada');
  await ada.publish({ title: 'Saved' });
  await run(site.place, 'backup', file);
  await site.stop();
  const database = sqliteFile(site.place.data);
  const damaged = damage(readFileSync(database));
  writeFileSync(database, damaged);

  expect(await run(site.place, 'restore', file)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/damaged.*--force/),
  });
  const { code, stdout } = await run(site.place, 'restore', file, '--force');
  expect([code, readFileSync(/kept as (.*)\.$/m.exec(stdout)[1]).equals(damaged)]).toEqual([0, true]);
  expect(await ada.at((await install(site.place)).url).titles()).toEqual(['Saved']);
});

describe.each(DIALECTS)('on %s', (dialect) => {
  it('handled notifications go after 90 days, open ones stay, and nothing is left of the rest', async () => {
    const { user, device, skipAhead, context } = await install(dialect);
    const ada = await user('ada');
    const phone = await device(ada);
    await ada.publish({ title: 'Open' });
    await ada.setState((await ada.publish({ title: 'Handled' })).id, 'handled');
    await ada
      .call('PUT', '/ops?filename=a.txt&t=Deleted', 'x', { 'idempotency-key': 'k' })
      .then(({ json }) => ada.setState(json.id, 'deleted'));
    await ada.publish({ title: 'Last' });
    await expect.poll(() => pushedTitles(phone)).toContain('Last');
    const after = (days) => skipAhead(days * DAY).then(() => prune(context));

    await after(89);
    expect(await ada.titles()).toEqual(['Last', 'Handled', 'Open']);
    await after(2);
    expect(await ada.titles()).toEqual(['Last', 'Open']);
    await after(31);
    const tables = ['notifications', 'entries', 'deliveries', 'files', 'file_chunks', 'idempotency_keys'];
    expect(await Promise.all(tables.map((table) => countRows(context.db.sql, table)))).toEqual([
      2, 2, 0, 0, 0, 0,
    ]);
  });

  it('metrics show the queue, the outcomes by service, and the times', async () => {
    const { user, page, device, service } = await install(dialect);
    const root = await page(await user('root', true));
    await device(root);
    const metrics = async () => (await root.get('/api/metrics')).text;
    const { id } = await root.publish();
    await expect.poll(metrics).toContain(`pushtray_push_accepted_seconds_count{service="${service.host}"} 1`);
    await root.call('POST', '/api/sync', { now: 0, received: [id] });

    service.answer({ status: 429, headers: { 'retry-after': '600' } });
    await root.publish();
    await expect
      .poll(metrics)
      .toContain(`pushtray_pushes_total{service="${service.host}",outcome="retry"} 1`);
    await expect
      .poll(metrics)
      .toMatch(/received_seconds_count 1\n.*queue_depth 1\n.*queue_age_seconds 0?\.?\d*[1-9]/s);
  });
});
