import { setImmediate as nextTurn } from 'node:timers/promises';
import { CompiledQuery } from 'kysely';
import { Rerun } from '../base/rerun.ts';
import type { Database, GroupControls, Reader, Signal, Sql, Transaction } from './database.ts';
import { readCounters, revisionAfter, saveRevision } from './revisions.ts';
import { mergeSignals } from './signals.ts';

/** A group takes no further work after this long, so that its first members get their answer. */
const GROUP_MS = 10;

/** What differs between the databases. */
export interface Engine extends Pick<Reader, 'dialect' | 'sql'> {
  /** Gives the means to run statements on the connection that `sql` holds. */
  runOn(sql: Sql): Reader['run'];
  /** Opens a transaction and waits until it is the only writer. */
  begin(connection: Reader, durable: boolean): Promise<unknown>;
  commit(connection: Reader, signals: Signal[]): Promise<void>;
}

interface Job {
  /** Does the work, and returns the function that hands over its result. */
  run(tx: Transaction): Promise<() => void>;
  fail(error: unknown): void;
  durable: boolean;
  bulk: boolean;
}

export interface Writer extends Pick<Database, 'write' | 'isWritable' | 'close'> {
  /** For a commit that was tried outside this writer. */
  noteCommit(hasWorked: boolean): void;
}

const ALONE: Omit<GroupControls, 'group'> = { reserve() {}, reserveAll() {} };

export function runThrough(sql: Sql): Reader['run'] {
  return (text, parameters) => sql.executeQuery(CompiledQuery.raw(text, parameters));
}

/** Runs writes one after another, with all that are waiting sharing one commit and so one wait for the disk. */
export function createWriter(engine: Engine, now: () => number): Writer {
  const waiting: Job[] = [];
  let writable = true;

  /** Commits the first jobs of the group, as many as its time allows, and returns their answers. */
  async function commitGroup(connection: Reader, group: Job[]): Promise<(() => void)[]> {
    const { dialect, sql, run } = connection;
    const signals: Signal[] = [];
    const answers: (() => void)[] = [];
    let revision: number | undefined;
    const signal = (news: Signal): void => void signals.push(news);
    async function nextRevision(): Promise<number> {
      revision ??= (await readCounters(connection)).revision;
      revision = revisionAfter(revision, now());
      return revision;
    }

    await engine.begin(
      connection,
      group.some((job) => job.durable),
    );
    const deadline = performance.now() + GROUP_MS;
    for (const job of group) {
      const tx: Transaction = { dialect, sql, run, signal, nextRevision, group: job, ...ALONE };
      if (job.bulk) {
        answers.push(await job.run(tx));
        break;
      }
      const signalsBefore = signals.length;
      await run('savepoint job');
      try {
        answers.push(await job.run(tx));
      } catch (error) {
        // A full disk ends the whole transaction, savepoints included; that error is the one to report.
        await run('rollback to job').catch(() => Promise.reject(error));
        signals.length = signalsBefore;
        answers.push(() => job.fail(error));
      }
      await run('release job');
      if (performance.now() > deadline) break;
    }
    if (revision !== undefined) await saveRevision(connection, { value: revision });
    await engine.commit(connection, mergeSignals(signals));
    writable = true;
    return answers;
  }

  function commitOrRollBack(sql: Sql, group: Job[]): Promise<(() => void)[]> {
    const run = engine.runOn(sql);
    return commitGroup({ dialect: engine.dialect, sql, run }, group).catch(async (error: unknown) => {
      await run('rollback').catch(() => {});
      throw error;
    });
  }

  const commits = new Rerun(async () => {
    while (waiting.length > 0) {
      await nextTurn();
      const group = [...waiting];
      const answers = await engine.sql
        .connection()
        .execute((sql) => commitOrRollBack(sql, group))
        .catch((error: unknown) => {
          writable = false;
          return group.map((job) => () => job.fail(error));
        });
      waiting.splice(0, answers.length);
      for (const answer of answers) answer();
    }
  });

  return {
    write: (work, { durable = true, bulk = false } = {}) =>
      new Promise((resolve, fail) => {
        const run: Job['run'] = async (tx) => {
          const result = await work(tx);
          return () => resolve(result);
        };
        waiting.push({ run, fail, durable, bulk });
        commits.ask();
      }),
    isWritable: () => writable,
    noteCommit(hasWorked) {
      writable = hasWorked;
    },
    close: async () => commits.running,
  };
}
