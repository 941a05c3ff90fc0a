import { sql as raw } from 'kysely';
import { describe, expect, it } from 'vitest';
import { Api } from '../../../testing/api.ts';
import { topicsOf } from '../../../testing/household.ts';
import { install, PASSWORD } from '../../../testing/installation.ts';
import { DIALECTS, emptyPlace } from '../../../testing/place.ts';
import { hashPassword } from '../../auth/digest/hashes.ts';
import { HOUR } from '../../base/time.ts';
import { migrate } from '../migrate.ts';
import { connectDatabase } from '../open.ts';
import { MIGRATIONS } from './index.ts';

const [ROOT, ADA, BOB] = [101, 102, 103];

/** What earlier versions let come about, and the fixtures do not hold. */
async function fill({ sql }) {
  const insert = (table, row) => sql.insertInto(table).values(row).execute();
  const member = (topic, user_id, role) => insert('members', { topic, user_id, role, follows: 1 });
  const token = (id, user_id, topic, created_at, expires_at = null) =>
    insert('tokens', { id, hash: id, name: id, user_id, topic, created_at, expires_at });
  let count = 0;
  async function send(title, topic, sender_id, recipients, more = {}) {
    const id = `id${++count}`;
    const content = JSON.stringify({ title, body: '', markdown: false, priority: 3, tags: [], actions: [] });
    const fixed = {
      sender: 'ada',
      priority: 3,
      search: title,
      created_at: 1,
      repeats_left: 0,
      phase: 'delivered',
    };
    await insert('notifications', { ...fixed, id, topic, sender_id, content, ...more });
    for (const user_id of recipients) {
      await insert('entries', {
        user_id,
        notification_id: id,
        state: 'open',
        revision: count,
        changed_at: 0,
      });
    }
  }

  for (const [id, name] of [
    [ROOT, 'root'],
    [ADA, 'ada'],
    [BOB, 'bob'],
  ]) {
    const hashes = JSON.stringify(hashPassword(name, 'pushtray', PASSWORD));
    await insert('users', { id, name, admin: id === ROOT ? 1 : 0, realm: 'pushtray', hashes });
    await insert('topics', { name: `@${name}` });
    await member(`@${name}`, id, 'owner');
  }
  for (const name of ['left-alone', 'run-by-admin']) await insert('topics', { name });
  await send('Alone', 'left-alone', ADA, [ADA]);
  await member('run-by-admin', BOB, 'reader');
  await send('By a writer since removed', 'run-by-admin', ADA, [ADA, BOB]);

  await token('expired', BOB, 'backups', 0, 5);
  await token('first', ROOT, 'backups', 1);
  await token('second', BOB, 'backups', 2);
  await token('typo', BOB, 'Left-Alone', 3);

  const waiting = { phase: 'scheduled', due_at: Date.now() + HOUR };
  await send('Sound', 'left-alone', ADA, [], waiting);
  await send('Removed', 'run-by-admin', ADA, [], waiting);
  await send('Revoked', '@ada', ADA, [], { ...waiting, token_id: 'gone' });
  await send('Withdrawn secret', '@ada', ADA, [], { phase: 'ended' });
}

describe.each(DIALECTS)('on %s', (dialect) => {
  it('owners get their topics back, tokens claim theirs, and what should not be kept or fire goes', async () => {
    const place = await emptyPlace(dialect);
    const old = await connectDatabase(place, Date.now);
    await migrate(old, MIGRATIONS.slice(0, 2));
    await old.write(fill).finally(() => old.close());

    const { url, context, skipAhead } = await install(place);
    const [root, ada, bob] = ['root', 'ada', 'bob'].map((name) => Api.as(url, { name, password: PASSWORD }));
    expect(await topicsOf(ada)).toEqual(['@ada: owner', 'left-alone: owner']);
    expect(await topicsOf(root)).toEqual(['@root: owner', 'backups: owner']);
    expect(await topicsOf(bob)).toEqual(['@bob: owner', 'run-by-admin: reader']);

    expect((await ada.get('/api/scheduled')).json.notifications).toMatchObject([{ title: 'Sound' }]);
    await skipAhead(0);
    expect((await ada.titles('topic=@ada')).sort()).toEqual([
      'Not delivered: Removed',
      'Not delivered: Revoked',
    ]);
    const { rows } = await raw`
      select (select count(*) from notifications where content like '%secret%' or search like '%secret%') as kept,
        (select sum(text_bytes) from users) - sum(octet_length(content) + octet_length(search)) as miscounted
      from notifications where phase <> 'ended'`.execute(context.db.sql);
    expect(Object.values(rows[0]).map(Number)).toEqual([0, 0]);
  });
});
