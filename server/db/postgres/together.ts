// The writes with `together`: each kind has a queue, from which it runs a group at a time.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Rerun } from '../../base/rerun.ts';
import type { Database, WriteOptions } from '../database.ts';
import type { Writer } from '../writer.ts';
import type { Work, WriteOutcome } from './group.ts';

/** More would save little, and hold the lock for longer. */
const MOST_IN_GROUP = 64;

interface Job {
  work: Work;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** `take` is called once: at the start, or with `lockFirst` when the lock is held. */
export type RunGroup = (
  take: () => Work[],
  options: WriteOptions & { lockFirst: boolean },
) => Promise<WriteOutcome[]>;

class Queue {
  readonly waiting: Job[] = [];
  readonly groups = new Rerun(async () => {
    while (this.waiting.length > 0) await this.#runNext();
  });
  readonly #options: WriteOptions;
  readonly #writer: Writer;
  readonly #runGroup: RunGroup;
  #lastSize = 0;

  constructor(options: WriteOptions, writer: Writer, runGroup: RunGroup) {
    this.#options = options;
    this.#writer = writer;
    this.#runGroup = runGroup;
  }

  async #runNext(): Promise<void> {
    await nextTurn();
    let jobs: Job[] = [];
    const take = (): Work[] => {
      jobs = this.waiting.splice(0, MOST_IN_GROUP);
      return jobs.map((job) => job.work);
    };
    try {
      // Under load, it is worth a round trip to take along those that come while another server has the lock.
      const outcomes = await this.#runGroup(take, { ...this.#options, lockFirst: this.#lastSize > 1 });
      this.#writer.noteCommit(true);
      this.#settle(jobs, outcomes);
    } catch (error) {
      this.#writer.noteCommit(false);
      // The waiting writes fail too, since each would take as long to meet the same error.
      for (const job of [...jobs, ...this.waiting.splice(0)]) job.reject(error);
    }
    this.#lastSize = jobs.length;
  }

  #settle(jobs: Job[], outcomes: WriteOutcome[]): void {
    // Two writes that each reserve what the other needs would be retried for ever.
    if (outcomes.every(({ next }) => next === 'again')) outcomes[0] = { next: 'alone' };
    for (const [index, { work, resolve, reject }] of jobs.entries()) {
      const outcome = outcomes[index];
      if (outcome?.next === 'answer') resolve(outcome.result);
      if (outcome?.next === 'refuse') reject(outcome.error);
      if (outcome?.next === 'alone') this.#writer.write(work, this.#options).then(resolve, reject);
    }
    this.waiting.unshift(...jobs.filter((_, index) => outcomes[index]?.next === 'again'));
  }
}

/** Whatever has no `together`, or turns out to need the database to itself, goes to `writer`. */
export function writeTogether(writer: Writer, runGroup: RunGroup): Pick<Database, 'write' | 'close'> {
  const queues = new Map<string, Queue>();
  return {
    write(work, options = {}) {
      if (!options.together) return writer.write(work, options);
      const kind = `${options.together} ${options.durable}`;
      const queue = queues.get(kind) ?? new Queue(options, writer, runGroup);
      queues.set(kind, queue);
      return new Promise((resolve, reject) => {
        queue.waiting.push({ work, resolve, reject });
        queue.groups.ask();
      });
    },
    async close() {
      await Promise.all([...queues.values()].map((queue) => queue.groups.running));
      await writer.close();
    },
  };
}
