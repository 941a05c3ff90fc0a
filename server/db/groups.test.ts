// The fence around PostgreSQL's groups: see "Writes side by side" in docs/architecture.md.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { root } from '../../testing/machine.ts';
import { emptyPlace } from '../../testing/place.ts';
import { Problem } from '../base/problem.ts';
import { NOTE } from './database.ts';
import { openDatabase } from './open.ts';

const WORDS = {
  reserve: /\breserve(All)?\b/,
  per: /\bper\s*[:,}]/,
  group: /\btx\.group\b|\{[^}]*\bgroup\b[^}]*\}(: Transaction| = tx\b)/,
  together: /\btogether\b/,
  NOTE: /(?<!import \{[^}]*)\bNOTE\b/,
};

/** Shorten this list where you can. A new feature uses a plain `db.write`, and needs no place in it. */
const ALLOWED = {
  'auth/guesses.ts': ['NOTE'],
  'auth/last-use.ts': ['NOTE'],
  'auth/token-refusals.ts': ['NOTE'],
  'db/database.ts': ['reserve', 'per', 'together', 'NOTE'],
  'db/notifications.ts': ['per'],
  'db/writer.ts': ['reserve'],
  'inbox/admission.ts': ['group'],
  'inbox/deciding/decide.ts': ['reserve', 'together'],
  'inbox/publish.ts': ['reserve', 'together'],
  'inbox/unfinished.ts': ['together'],
  'outbox/dispatcher.ts': ['together'],
  'outbox/push/floods.ts': ['per', 'group'],
  'outbox/receipts.ts': ['NOTE'],
};

const COMMENTS_AND_STRINGS = /\/\*[\s\S]*?\*\/|\/\/.*|'(\\.|[^'\\\n])*'|"(\\.|[^"\\\n])*"/g;

it('only the listed files know of groups', () => {
  const server = join(root, 'server');
  const found = readdirSync(server, { recursive: true, encoding: 'utf8' })
    .map((path) => path.replaceAll('\\', '/'))
    .filter((path) => /(?<!\.test)\.ts$/.test(path) && !path.startsWith('db/postgres/'))
    .flatMap((path) => {
      const code = readFileSync(join(server, path), 'utf8').replace(COMMENTS_AND_STRINGS, '');
      const words = Object.entries(WORDS).flatMap(([word, pattern]) => (pattern.test(code) ? word : []));
      return words.length > 0 ? [[path, words]] : [];
    });
  expect(Object.fromEntries(found)).toEqual(ALLOWED);
});

async function openSqlite() {
  const db = await openDatabase(await emptyPlace('sqlite'), Date.now);
  onTestFinished(() => db.close());
  return db;
}

const addTopic = ({ sql }) => sql.insertInto('topics').values({ name: 'a' }).execute();

it('in tests on SQLite, a grouped write has its outside effect twice, and its change and signal once', async () => {
  const db = await openSqlite();
  const [effects, signals] = [[], []];
  db.onSignal((signal) => signals.push(signal));
  await db.write(async (tx) => {
    await addTopic(tx);
    tx.signal({ kind: 'inbox', userIds: [effects.push('effect')] });
  }, NOTE);
  expect(effects).toHaveLength(2);
  expect(signals).toEqual([{ kind: 'inbox', userIds: [2] }]);
  expect(await db.sql.selectFrom('topics').select('name').execute()).toEqual([{ name: 'a' }]);
});

it.each([
  ['is refused', () => Promise.reject(new Problem(400, 'No'))],
  ['leaves its group', (tx) => tx.reserveAll()],
])('in tests on SQLite, a grouped write fails if it %s after a change', async (_, step) => {
  const db = await openSqlite();
  const writing = db.write((tx) => addTopic(tx).then(() => step(tx)), NOTE);
  await expect(writing).rejects.toThrow('after it had changed something');
});
