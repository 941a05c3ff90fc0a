import { sql as raw } from 'kysely';
import { expect, it, onTestFinished } from 'vitest';
import { emptyPlace } from '../../../testing/place.ts';
import { DatabaseFailure, NOTE } from '../database.ts';
import { openDatabase } from '../open.ts';
import { prepare } from '../prepare.ts';
import { readCounters } from '../revisions.ts';

const TOGETHER = { together: 'publishes' };

const addTopic = prepare((sql, { name }) => sql.insertInto('topics').values({ name }));
const setPolicy = prepare((sql, { name, policy }) =>
  sql.updateTable('topics').set({ policy }).where('name', '=', name),
);
const selectTopic = prepare((sql, { name }) => sql.selectFrom('topics').selectAll().where('name', '=', name));
const transactionOf = async (tx) => (await tx.run('select txid_current()::text as id')).rows[0].id;

async function open(place) {
  const db = await openDatabase(place ?? (await emptyPlace('postgres')), Date.now);
  onTestFinished(() => db.close());
  const topics = async () =>
    (await db.sql.selectFrom('topics').select('name').orderBy('name').execute()).map(({ name }) => name);
  return { db, topics };
}

/** Starts a write that does `work`, and then holds the lock until the function that this gives is called. */
function holdLock(db, work = async () => {}) {
  return new Promise((resolve) => {
    const writing = db.write(async (tx) => {
      await work(tx);
      await new Promise((release) => resolve(() => Promise.all([release(), writing])));
    });
  });
}

it('writes share a transaction, each with a revision of its own, and none is answered before the commit', async () => {
  const { db, topics } = await open();
  const write = async (name) => {
    const done = await db.write(async (tx) => {
      await addTopic(tx, { name });
      return { transaction: await transactionOf(tx), revision: await tx.nextRevision() };
    }, TOGETHER);
    expect(await topics()).toEqual(['a', 'b', 'c']);
    return done;
  };
  const [a, b, c] = await Promise.all(['a', 'b', 'c'].map(write));
  expect([b.transaction, c.transaction]).toEqual([a.transaction, a.transaction]);
  expect(a.revision < b.revision && b.revision < c.revision).toBe(true);
  expect((await readCounters(db)).revision).toBe(c.revision);
});

it.each([
  ['is refused before it changes anything', () => Promise.reject(new Error('No')), new Error('No')],
  [
    'is refused afterwards',
    (tx) => addTopic(tx, { name: 'x' }).then(() => Promise.reject(new Error('No'))),
    new Error('No'),
  ],
  [
    'has a value that the database refuses',
    (tx) => addTopic(tx, { name: '\0' }),
    expect.any(DatabaseFailure),
  ],
  ['does not wait for its failure', (tx) => addTopic(tx, { name: 'taken' }), expect.any(DatabaseFailure)],
])('a write that %s fails alone, and signals nothing', async (_, fail, reason) => {
  const { db, topics } = await open();
  await db.write((tx) => addTopic(tx, { name: 'taken' }));
  const told = [];
  db.onSignal(({ userIds = [] }) => told.push(...userIds));
  const write = (userId, work) =>
    db.write((tx) => {
      tx.signal({ kind: 'inbox', userIds: [userId] });
      return work(tx);
    }, TOGETHER);

  const outcomes = await Promise.allSettled([
    write(1, (tx) => addTopic(tx, { name: 'a' })),
    write(2, fail),
    write(3, (tx) => addTopic(tx, { name: 'b' })),
  ]);
  expect(outcomes).toMatchObject([{ status: 'fulfilled' }, { reason }, { status: 'fulfilled' }]);
  expect(await topics()).toEqual(['a', 'b', 'taken']);
  expect(told.sort()).toEqual([1, 3]);
  expect(db.isWritable()).toBe(true);
});

it('a write that was rolled back for another runs by itself, however many more fail', async () => {
  const { db, topics } = await open();
  const failures = [];
  let runs = 0;
  function failInNextGroup() {
    const failing = db.write(async (tx) => {
      await addTopic(tx, { name: 'x' });
      throw new Error('No');
    }, TOGETHER);
    failures.push(failing.catch(() => {}));
  }
  failInNextGroup();
  await db.write(async (tx) => {
    if (++runs < 5) failInNextGroup();
    await addTopic(tx, { name: 'a' });
  }, TOGETHER);
  await Promise.all(failures);
  expect([runs, await topics()]).toEqual([2, ['a']]);
});

it('calls that change the same row all count, in their order', async () => {
  const { db } = await open();
  for (const name of ['a', 'b']) await db.write((tx) => addTopic(tx, { name }));
  const append = prepare((sql, { name, letter }) =>
    sql
      .updateTable('topics')
      .set({ policy: raw`coalesce(policy, '') || ${letter}` })
      .where('name', '=', name),
  );
  // The first time only teaches the types.
  for (const _ of [1, 2]) {
    const calls = ['a1', 'b1', 'a2', 'a2', 'b3'];
    await Promise.all(
      calls.map(([name, letter]) => db.write((tx) => append(tx, { name, letter }), TOGETHER)),
    );
  }
  const rows = await db.sql.selectFrom('topics').select('policy').orderBy('name').execute();
  expect(rows).toEqual([{ policy: '122122' }, { policy: '1313' }]);
});

it('writes that reserve the same name take turns, in their order', async () => {
  const { db } = await open();
  await db.write((tx) => addTopic(tx, { name: 'log' }));
  const append = (letter) =>
    db.write(async (tx) => {
      tx.reserve('log');
      const [{ policy }] = (await selectTopic(tx, { name: 'log' })).rows;
      await setPolicy(tx, { name: 'log', policy: (policy ?? '') + letter });
    }, TOGETHER);
  await Promise.all([...'abcd'].map(append));
  expect((await selectTopic(db, { name: 'log' })).rows[0].policy).toBe('abcd');
});

it('two writes that each reserve what the other wants are both done', async () => {
  const { db, topics } = await open();
  const write = (name, other) =>
    db.write(async (tx) => {
      tx.reserve(name);
      await selectTopic(tx, { name });
      tx.reserve(other);
      await addTopic(tx, { name });
    }, TOGETHER);
  await Promise.all([write('a', 'b'), write('b', 'a')]);
  expect(await topics()).toEqual(['a', 'b']);
});

it('a group whose connection is lost fails whole, and is not run again', async () => {
  const { db, topics } = await open();
  const outcomes = await Promise.allSettled([
    db.write((tx) => addTopic(tx, { name: 'a' }), TOGETHER),
    db.write((tx) => raw`select pg_terminate_backend(pg_backend_pid())`.execute(tx.sql), TOGETHER),
  ]);
  expect(outcomes.map(({ reason }) => reason)).toEqual(Array(2).fill(expect.any(DatabaseFailure)));
  expect(db.isWritable()).toBe(false);
  await db.write((tx) => addTopic(tx, { name: 'b' }), TOGETHER);
  expect([await topics(), db.isWritable()]).toEqual([['b'], true]);
});

it('bookkeeping does not wait for the writers’ lock', async () => {
  const { db, topics } = await open();
  const release = await holdLock(db);
  await db.write((tx) => addTopic(tx, { name: 'a' }), NOTE);
  expect(await topics()).toEqual(['a']);
  await release();
});

it('bookkeeping gives way to a writer that has its row, and is done after that writer', async () => {
  const place = await emptyPlace('postgres');
  const [{ db }, other] = [await open(place), await open(place)];
  await db.write((tx) => addTopic(tx, { name: 'a' }));
  const release = await holdLock(other.db, (tx) => setPolicy(tx, { name: 'a', policy: 'written' }));
  const noting = db.write(async (tx) => {
    const [{ policy }] = (await selectTopic(tx, { name: 'a' })).rows;
    await setPolicy(tx, { name: 'a', policy: `${policy}, noted` });
  }, NOTE);
  const waiting = raw`select 1 from pg_stat_activity where datname = current_database() and wait_event = 'advisory'`;
  await expect.poll(async () => (await waiting.execute(db.sql)).rows).toHaveLength(1);
  await other.db.write((tx) => addTopic(tx, { name: 'b' }), NOTE);
  await Promise.all([release(), noting]);
  expect((await selectTopic(db, { name: 'a' })).rows[0].policy).toBe('written, noted');
});

it('of reads that share a round trip, each gets its own rows, and one with a bad value fails alone', async () => {
  const { db } = await open();
  const names = ['a', '"b\\', "'$1'", 'é😀'];
  for (const name of names) await db.write((tx) => addTopic(tx, { name }));
  const find = (name) =>
    selectTopic(db, { name }).then(
      ({ rows }) => rows.map((row) => row.name),
      (error) => error,
    );
  // The first time only teaches the types.
  for (const _ of [1, 2]) {
    expect(await Promise.all([...names, 'none', 'a'].map(find))).toEqual([
      ...names.map((name) => [name]),
      [],
      ['a'],
    ]);
  }
  expect(await Promise.all(['a', '\0'].map(find))).toEqual([['a'], expect.any(DatabaseFailure)]);
});
