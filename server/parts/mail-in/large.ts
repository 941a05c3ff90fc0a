// Reading a large mail takes about a second and several times its size in memory.
// So large mails are received one at a time, and read one at a time on a thread.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import type { Logger } from 'pino';
import { MIB } from '../../../src/protocol/limits.ts';
import type { Caller } from '../../base/caller.ts';
import { Problem } from '../../base/problem.ts';
import { SECOND } from '../../base/time.ts';
import { type Mail, readMail } from './read.ts';

export const LARGE_BYTES = MIB;
/** The longest that a slow sender can delay another mail. It is well below the socket timeout. */
const LONGEST_WAIT_MS = 15 * SECOND;

export type ThreadAnswer = Mail | Pick<Problem, 'status' | 'message'>;

export class LargeMails {
  readonly #log: Logger;
  #lastDelivery: Promise<unknown> = Promise.resolve();
  #lastRead: Promise<unknown> = Promise.resolve();

  constructor(log: Logger) {
    this.#log = log;
  }

  /** Resolves when the rest of a mail may be received. The next large mail waits until `delivery` has settled. */
  async waitForTurn(delivery: Promise<unknown>): Promise<void> {
    const earlier = this.#lastDelivery;
    this.#lastDelivery = Promise.allSettled([delivery]);
    await Promise.race([earlier, sleep(LONGEST_WAIT_MS, undefined, { ref: false })]);
  }

  /** Empties `chunks`. They are joined only in their turn, so that a mail that waits is in memory once. */
  read(chunks: Buffer[], sender: string, callers: Caller[]): Promise<Mail> {
    const reading = this.#lastRead.then(() =>
      this.#readOnThread([Buffer.concat(chunks.splice(0)), sender, callers]),
    );
    // The chain keeps no reference to the mail, and ignores its failure.
    this.#lastRead = reading.then(
      () => {},
      () => {},
    );
    return reading;
  }

  /** The thread ends with its mail, which gives its memory back. */
  async #readOnThread(workerData: Parameters<typeof readMail>): Promise<Mail> {
    const thread = new Worker(new URL('./read-thread.js', import.meta.url), { workerData });
    const answer = await once(thread, 'message').then(
      ([message]): ThreadAnswer => message,
      (error: Error) => {
        this.#log.warn(`A large mail is read on the main thread, as the other failed: ${error.message}`);
        return readMail(...workerData);
      },
    );
    await thread.terminate();
    if ('status' in answer) throw new Problem(answer.status, answer.message);
    return answer;
  }
}
