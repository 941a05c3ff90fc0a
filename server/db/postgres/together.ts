// The writes with `together`: each kind has a queue, from which it runs a group at a time.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Database, WriteOptions } from '../database.ts';
import type { Writer } from '../writer.ts';
import type { Fate, Work } from './group.ts';

/** More would save little, and hold the lock for longer. */
const MOST_IN_GROUP = 64;

interface Job {
  work: Work;
  options: WriteOptions;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** Whatever has no `together`, or turns out to need the database to itself, goes to `writer`. */
export function writeTogether(
  writer: Writer,
  runGroup: (works: Work[], options: WriteOptions) => Promise<Fate[]>,
): Pick<Database, 'write' | 'close'> {
  const queues = new Map<WriteOptions['together'], { waiting: Job[]; drained: Promise<void> }>();

  async function drain(together: WriteOptions['together'], waiting: Job[]): Promise<void> {
    do {
      await nextTurn();
      const jobs = waiting.splice(0, MOST_IN_GROUP);
      const works = jobs.map((job) => job.work);
      const durable = jobs.some(({ options }) => options.durable !== false);
      try {
        const fates = await runGroup(works, { together, durable });
        writer.noteCommit(true);
        // Two that each hold what the other wants would go on giving way.
        if (fates.every(({ next }) => next === 'again')) fates[0] = { next: 'alone' };
        for (const [index, { work, options, resolve, reject }] of jobs.entries()) {
          const fate = fates[index];
          if (fate?.next === 'answer') resolve(fate.result);
          if (fate?.next === 'refuse') reject(fate.error);
          if (fate?.next === 'alone') writer.write(work, options).then(resolve, reject);
        }
        waiting.unshift(...jobs.filter((_, index) => fates[index]?.next === 'again'));
      } catch (error) {
        writer.noteCommit(false);
        // Those behind would each take as long to find out.
        for (const job of [...jobs, ...waiting.splice(0)]) job.reject(error);
      }
    } while (waiting.length > 0);
    queues.delete(together);
  }

  return {
    write(work, options = {}) {
      const { together } = options;
      if (!together) return writer.write(work, options);
      return new Promise((resolve, reject) => {
        const job = { work, options, resolve, reject };
        const waiting = [job];
        const queue = queues.get(together);
        if (queue) queue.waiting.push(job);
        else queues.set(together, { waiting, drained: drain(together, waiting) });
      });
    },
    async close() {
      await Promise.all([...queues.values()].map((queue) => queue.drained));
      await writer.close();
    },
  };
}
