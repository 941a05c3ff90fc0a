import { describe, expect, it, onTestFinished } from 'vitest';
import { Api } from '../../../testing/api.ts';
import { install, PASSWORD } from '../../../testing/installation.ts';
import { poll } from '../../../testing/listener.ts';
import { DIALECTS, emptyPlace } from '../../../testing/place.ts';
import { hashPassword } from '../../auth/digest/hashes.ts';
import { fingerprint } from '../../base/ids.ts';
import { migrate } from '../migrate.ts';
import { connectDatabase } from '../open.ts';
import { revisionAt, saveRevision } from '../revisions.ts';
import { MIGRATIONS } from './index.ts';

const TOKEN = 'AMixedCaseToken';
const idOf = (body) => body.padStart(12, '0');

async function fill(tx) {
  const insert = (table, row) => tx.sql.insertInto(table).values(row).execute();
  const now = Date.now();
  const hashes = JSON.stringify(hashPassword('ada', 'pushtray', PASSWORD));
  await insert('users', { id: 101, name: 'ada', admin: 0, realm: 'pushtray', hashes });
  await insert('topics', { name: '@ada' });
  await insert('members', { topic: '@ada', user_id: 101, role: 'owner', follows: 1 });
  await insert('tokens', { id: 't', hash: fingerprint(TOKEN), user_id: 101, name: 'Old', created_at: now });
  for (const [body, phase, created_at] of [
    ['a', 'delivered', now - 1],
    ['b', 'delivered', now],
    ['c', 'replaced', now],
    ['d', 'scheduled', now + 3_600_000],
  ]) {
    const content = JSON.stringify({ title: '', body, priority: 3, tags: [], actions: [] });
    const due_at = phase === 'scheduled' ? created_at : null;
    const fixed = { topic: '@ada', sender_id: 101, sender: 'ada', priority: 3, search: '', most_repeats: 0 };
    await insert('notifications', { ...fixed, id: idOf(body), content, phase, created_at, due_at });
    const entry = { user_id: 101, notification_id: idOf(body), state: 'open', revision: 1, changed_at: 0 };
    if (!due_at) await insert('entries', entry);
  }
  await saveRevision(tx, { value: revisionAt(now) + 1 });
}

describe.each(DIALECTS)('on %s', (dialect) => {
  it('what was stored before can be listened to in order, but not with a token from before', async () => {
    const place = await emptyPlace(dialect);
    const db = await connectDatabase(place, Date.now);
    onTestFinished(() => db.close());
    await migrate(db, MIGRATIONS.slice(0, 5));
    await db.write(fill);

    const { url, skipAhead } = await install(place);
    const ada = Api.as(url, { name: 'ada', password: PASSWORD });
    await Api.as(url, TOKEN).publish({ body: 'new' });
    await skipAhead(3_600_000);
    expect((await poll(ada, '/@ada/json')).texts).toEqual(['a', 'b', 'c', 'new', 'd']);
    expect((await poll(ada, `/@ada/json?since=${idOf('b')}`)).texts).toEqual(['c', 'new', 'd']);
    expect((await Api.as(url, TOKEN).get('/@ada/auth')).status).toBe(403);
  });
});
