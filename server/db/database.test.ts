import { cpSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { sql as raw } from 'kysely';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { DIALECTS, emptyPlace } from '../../testing/place.ts';
import { type Database, DatabaseFailure, type Signal, type Transaction } from './database.ts';
import { openDatabase } from './open.ts';
import { type DatabasePlace, sqliteFile } from './place.ts';
import { readCounters, revisionAt } from './revisions.ts';

async function open(place: DatabasePlace, now = Date.now) {
  const db = await openDatabase(place, now);
  onTestFinished(() => db.close());
  return db;
}

const addTopic = (tx: Transaction, name: string) => tx.sql.insertInto('topics').values({ name }).execute();

async function topics({ sql }: Pick<Database, 'sql'>) {
  return (await sql.selectFrom('topics').select('name').orderBy('name').execute()).map((row) => row.name);
}

function listen(db: Database) {
  const signals: Signal[] = [];
  db.onSignal((signal) => signals.push(signal));
  return { all: signals, known: () => signals.filter((signal) => signal.kind !== 'unknown') };
}

/** A group closes after some milliseconds, which on a busy machine could be after any job. */
function holdGroupsOpen() {
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  onTestFinished(() => clock.mockRestore());
}

describe.each(DIALECTS)('on %s', (dialect) => {
  test('writes that wait together share one commit, and none is answered before it', async () => {
    const db = await open(await emptyPlace(dialect));
    holdGroupsOpen();
    const committed = () => db.snapshot((sql) => topics({ sql }));
    const first = db.write((tx) => addTopic(tx, 'a')).then(committed);
    const seenByLast = db.write(async (tx) => {
      await addTopic(tx, 'b');
      return committed();
    });
    expect(await seenByLast).toEqual([]);
    expect(await first).toEqual(['a', 'b']);
  });

  test('a job that fails is undone with its signals, and the rest of its group is kept', async () => {
    const db = await open(await emptyPlace(dialect));
    const signals = listen(db);
    holdGroupsOpen();
    const job = (userId: number, ...names: string[]) =>
      db.write(async (tx) => {
        tx.signal({ kind: 'inbox', userIds: [userId] });
        for (const name of names) await addTopic(tx, name);
        if (userId === 3) throw new Error('changed my mind');
      });

    const outcomes = await Promise.allSettled([job(1, 'a'), job(2, 'b', 'a'), job(3, 'c'), job(4, 'd')]);
    expect(outcomes).toMatchObject([
      { status: 'fulfilled' },
      { reason: expect.any(DatabaseFailure) },
      { reason: new Error('changed my mind') },
      { status: 'fulfilled' },
    ]);
    expect(await topics(db)).toEqual(['a', 'd']);
    expect(signals.known()).toEqual([{ kind: 'inbox', userIds: [1, 4] }]);
  });

  test('a read never sees a write that is then undone', async () => {
    const db = await open(await emptyPlace(dialect));
    let read: Promise<string[]> | undefined;
    const write = db.write(async (tx) => {
      await addTopic(tx, 'a');
      read = topics(db);
      await nextTurn();
      throw new Error('undone');
    });
    await expect(write).rejects.toThrow('undone');
    expect(await read).toEqual([]);
  });

  test('a snapshot does not change while writes go on', async () => {
    const db = await open(await emptyPlace(dialect));
    await db.write((tx) => addTopic(tx, 'a'));
    const views = await db.snapshot(async (sql) => {
      const before = await topics({ sql });
      await db.write((tx) => addTopic(tx, 'b'));
      return [before, await topics({ sql })];
    });
    expect(views).toEqual([['a'], ['a']]);
  });

  test('revisions keep up with the clock, and rise even when it goes back', async () => {
    const place = await emptyPlace(dialect);
    const [ahead, behind] = [await open(place, () => 2000), await open(place, () => 1000)];
    const revisions = [];
    for (const db of [behind, ahead, behind]) revisions.push(await db.write((tx) => tx.nextRevision()));
    expect(revisions).toEqual([revisionAt(1000), revisionAt(2000), revisionAt(2000) + 1]);
    expect((await readCounters(ahead)).revision).toBe(revisionAt(2000) + 1);
  });

  test('closing waits for the writes that were asked for', async () => {
    const place = await emptyPlace(dialect);
    const db = await openDatabase(place, Date.now);
    const write = db.write((tx) => addTopic(tx, 'a'));
    await db.close();
    await write;
    expect(await topics(await open(place))).toEqual(['a']);
  });
});

test('on SQLite, a write by another connection is signalled', async () => {
  const place = await emptyPlace('sqlite');
  const [server, command] = [await open(place), await open(place)];
  const signals = listen(server);
  await command.write((tx) => addTopic(tx, 'a'));
  await expect.poll(() => signals.all).toEqual([{ kind: 'unknown' }]);
});

test('on SQLite, the main file alone holds everything once the database is closed', async () => {
  const [place, copy] = [await emptyPlace('sqlite'), await emptyPlace('sqlite')];
  const db = await openDatabase(place, Date.now);
  await db.write((tx) => addTopic(tx, 'a'));
  await db.close();
  cpSync(sqliteFile(place.data), sqliteFile(copy.data));
  expect(await topics(await open(copy))).toEqual(['a']);
});

test('on SQLite, a text is not cut short at a NUL', async () => {
  const db = await open(await emptyPlace('sqlite'));
  await db.write((tx) => addTopic(tx, 'a'));
  expect(await db.sql.selectFrom('topics').select('name').where('name', '=', 'a\0b').execute()).toEqual([]);
  await db.write((tx) => addTopic(tx, 'a\0b'));
  expect(await topics(db)).toEqual(['a', 'a\ufffdb']);
});

describe('between two servers on PostgreSQL', () => {
  async function openPair() {
    const stoppedClock = () => 1000;
    const place = await emptyPlace('postgres');
    const [one, other] = [await open(place, stoppedClock), await open(place, stoppedClock)];
    const listeners = raw`from pg_stat_activity
      where datname = current_database() and query like 'listen %' and state = 'idle'`;
    await expect.poll(async () => (await raw`select 1 ${listeners}`.execute(one.sql)).rows).toHaveLength(2);
    return {
      one,
      other,
      cutListeners: () => raw`select pg_terminate_backend(pid) ${listeners}`.execute(one.sql),
    };
  }

  test('a signal reaches each once, however many users it names', async () => {
    const { one, other } = await openPair();
    const heard = [listen(one), listen(other)];
    const userIds = Array.from({ length: 3000 }, (_, index) => 1_000_000_000 + index);
    await one.write(async (tx) => tx.signal({ kind: 'inbox', userIds }));
    await other.write(async (tx) => tx.signal({ kind: 'access' }));
    for (const signals of heard) {
      const named = () =>
        signals.known().flatMap((signal) => (signal.kind === 'inbox' ? signal.userIds : []));
      await expect.poll(signals.known).toContainEqual({ kind: 'access' });
      await expect.poll(named).toEqual(userIds);
    }
  });

  test('a listener that was cut off comes back, and says that it may have missed something', async () => {
    const { one, other, cutListeners } = await openPair();
    const signals = listen(other);
    await cutListeners();
    signals.all.length = 0;
    await expect.poll(() => signals.all).toEqual([{ kind: 'unknown' }]);
    await one.write(async (tx) => tx.signal({ kind: 'outbox' }));
    await expect.poll(signals.known).toEqual([{ kind: 'outbox' }]);
  });

  test('writes take turns, so no two get the same revision', async () => {
    const { one, other } = await openPair();
    const take = async (db: Database) => {
      const revisions = [];
      for (let turn = 0; turn < 30; turn++) revisions.push(await db.write((tx) => tx.nextRevision()));
      return revisions;
    };
    expect(new Set((await Promise.all([take(one), take(other)])).flat()).size).toBe(60);
  });

  test('a write whose connection is lost fails whole, and the next one works', async () => {
    const { one, other } = await openPair();
    const lost = one.write(async (tx) => {
      await addTopic(tx, 'a');
      await raw`select pg_terminate_backend(pg_backend_pid())`.execute(tx.sql);
    });
    await expect(lost).rejects.toThrow(DatabaseFailure);
    await one.write((tx) => addTopic(tx, 'b'));
    expect(await topics(other)).toEqual(['b']);
  });
});
