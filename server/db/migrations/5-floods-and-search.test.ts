import { describe, expect, it, onTestFinished } from 'vitest';
import { searchText } from '../../../src/protocol/search.ts';
import { Api } from '../../../testing/api.ts';
import { install, PASSWORD } from '../../../testing/installation.ts';
import { DIALECTS, emptyPlace } from '../../../testing/place.ts';
import { RELEASES } from '../../../testing/releases.ts';
import { hashPassword } from '../../auth/digest/hashes.ts';
import { checkBackup, restoreBackup } from '../../operations/backup/restore.ts';
import { migrate } from '../migrate.ts';
import { connectDatabase } from '../open.ts';
import { MIGRATIONS } from './index.ts';

const [ADA, BOB] = [101, 102];
const MORE_THAN_TWO_BATCHES = 205;

async function fill({ sql }) {
  const insert = (table, row) => sql.insertInto(table).values(row).execute();
  for (const [id, name] of [
    [ADA, 'ada'],
    [BOB, 'bob'],
  ]) {
    const hashes = JSON.stringify(hashPassword(name, 'pushtray', PASSWORD));
    await insert('users', { id, name, admin: 0, realm: 'pushtray', hashes, text_bytes: 7 });
  }
  let count = 0;
  async function send(title, fields = {}, more = {}) {
    const id = `id${String(++count).padStart(4, '0')}`;
    const content = JSON.stringify({
      title,
      body: '',
      markdown: false,
      priority: 3,
      tags: [],
      actions: [],
      ...fields,
    });
    const fixed = {
      topic: '@ada',
      sender_id: ADA,
      sender: 'ada',
      priority: 3,
      created_at: 1,
      most_repeats: 0,
    };
    await insert('notifications', {
      ...fixed,
      id,
      content,
      search: title.toLowerCase(),
      phase: 'delivered',
      ...more,
    });
    if (more.phase) return;
    await insert('entries', {
      user_id: ADA,
      notification_id: id,
      state: 'open',
      revision: count,
      changed_at: 0,
    });
  }
  await send('Can’t', { body: 'Order\n5282' });
  for (let index = 0; index < MORE_THAN_TWO_BATCHES; index++) await send('Filler');
  await send('File', { file: { name: 'Résumé.pdf', url: 'api/files/1' } }, { sender_id: BOB });
  await send('Topic', {}, { topic: 'backups', sender_id: null });
  await send('Waiting', {}, { topic: 'backups', phase: 'scheduled' });
  await send('Ended', {}, { topic: 'backups', phase: 'ended', content: '{}', search: '' });
}

async function expectTextAsIfNew({ sql }) {
  const rows = await sql.selectFrom('notifications').selectAll().execute();
  const kept = rows.filter(({ phase }) => phase !== 'ended');
  expect(kept.length).toBeGreaterThan(0);
  // A recovery is also found by its alarm's title.
  for (const row of rows.filter(({ alarm_priority }) => alarm_priority === null)) {
    expect(row.search).toBe(
      kept.includes(row) ? searchText({ ...JSON.parse(row.content), topic: row.topic }) : '',
    );
  }
  for (const { id, text_bytes } of await sql.selectFrom('users').selectAll().execute()) {
    const sent = kept.filter(({ sender_id }) => sender_id === id);
    expect(text_bytes).toBe(Buffer.byteLength(sent.map(({ content, search }) => content + search).join('')));
  }
}

describe.each(DIALECTS)('on %s', (dialect) => {
  async function connect() {
    const place = await emptyPlace(dialect);
    const db = await connectDatabase(place, Date.now);
    onTestFinished(() => db.close());
    return { place, db };
  }

  it('old notifications are found like new ones, and their text is counted anew', async () => {
    const { place, db } = await connect();
    await migrate(db, MIGRATIONS.slice(0, 4));
    await db.write(fill);

    const { url } = await install(place);
    const ada = Api.as(url, { name: 'ada', password: PASSWORD });
    const found = (q) => ada.titles(new URLSearchParams({ q }).toString());
    expect(await found(`can't "order 5282"`)).toEqual(['Can’t']);
    expect(await found('resume.pdf')).toEqual(['File']);
    expect(await found('backups')).toEqual(['Topic']);
    await expectTextAsIfNew(db);
  });

  it.each(RELEASES)('so are those in a backup of $version', async ({ file }) => {
    const { db } = await connect();
    await restoreBackup(db, await checkBackup(file('backup.gz')));
    await expectTextAsIfNew(db);
  });
});
