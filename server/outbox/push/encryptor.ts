import { availableParallelism } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import type { Logger } from 'pino';
import { SECOND } from '../../base/time.ts';
import { type Bodies, encryptEach, type Plaintext } from './encrypt.ts';

/** Up to this many pushes are encrypted faster on the main thread, and block it for only a millisecond or two. */
const FEW = 12;
/** The thread's memory is given back after this long. */
const IDLE_MS = 10 * SECOND;

/** Each push leaves native objects that only a collection frees, so collections have to come often. */
const resourceLimits = { maxYoungGenerationSizeMb: 3 };

/** Encryption is about half the cost of a push, so in a fan-out it goes to a second core. */
export class Encryptor {
  readonly #log: Logger;
  /** Callbacks that wait for the thread, which answers in order. They get undefined if it has failed. */
  readonly #waiting: ((bodies?: Bodies) => void)[] = [];
  #usesThread = availableParallelism() > 1;
  #thread: Worker | undefined;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(log: Logger) {
    this.#log = log;
  }

  async encrypt(plaintexts: Plaintext[]): Promise<Bodies> {
    const bodies = this.#usesThread && plaintexts.length > FEW && (await this.#askThread(plaintexts));
    return bodies || encryptHere(plaintexts);
  }

  /** Stops the thread. Call it only when no encryption is pending. */
  async close(): Promise<void> {
    const thread = this.#thread;
    this.#thread = undefined;
    clearTimeout(this.#idleTimer);
    await thread?.terminate();
  }

  #askThread(plaintexts: Plaintext[]): Promise<Bodies | undefined> {
    clearTimeout(this.#idleTimer);
    this.#thread ??= this.#startThread();
    this.#thread.postMessage(plaintexts);
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  #startThread(): Worker {
    return new Worker(new URL('./encrypt-thread.js', import.meta.url), { resourceLimits })
      .on('message', (bodies: Bodies) => {
        this.#waiting.shift()?.(bodies);
        if (this.#waiting.length === 0) this.#idleTimer = setTimeout(() => this.close(), IDLE_MS);
      })
      .on('error', (error) => {
        this.#log.warn(`Pushes will be encrypted on the main thread, as the other failed: ${error.message}`);
        this.#usesThread = false;
        for (const resolve of this.#waiting.splice(0)) resolve();
      });
  }
}

async function encryptHere(plaintexts: Plaintext[]): Promise<Bodies> {
  const bodies = encryptEach(plaintexts.slice(0, FEW));
  if (plaintexts.length <= FEW) return bodies;
  await nextTurn();
  return [...bodies, ...(await encryptHere(plaintexts.slice(FEW)))];
}
