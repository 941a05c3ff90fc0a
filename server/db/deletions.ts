// Deleting a topic or a user touches any number of notifications, so it is done in short writes.
// A mark in `meta` stands from the first write to the last, so that a deletion that is cut off is finished later.
import { setTimeout as sleep } from 'node:timers/promises';
import { idBoundary } from '../base/ids.ts';
import type { Context } from './context.ts';
import type { Database, Reader, Transaction } from './database.ts';
import { readMeta, writeMeta } from './meta.ts';

/** How many notifications one write deals with. */
const WINDOW = 200;
/** A deletion rests after about this much work. */
const WORK_MS = 20;

type Kind = 'topic' | 'user';

const markOf = (kind: Kind, name: string) => `deleting-${kind}:${name}` as const;

export function markDeletion(tx: Transaction, kind: Kind, name: string): Promise<void> {
  return writeMeta(tx, markOf(kind, name), name);
}

export async function unmarkDeletion({ sql }: Transaction, kind: Kind, name: string): Promise<void> {
  await sql.deleteFrom('meta').where('name', '=', markOf(kind, name)).execute();
}

export async function isBeingDeleted(reader: Reader, kind: Kind, name: string): Promise<boolean> {
  return (await readMeta(reader, markOf(kind, name))) !== undefined;
}

/** The names of the topics, or of the users, whose deletion has begun. */
export async function listDeletions({ sql }: Reader, kind: Kind): Promise<string[]> {
  const marks = await sql
    .selectFrom('meta')
    .select('value')
    .where('name', 'like', markOf(kind, '%'))
    .execute();
  return marks.map(({ value }) => value);
}

/** The writes of one marked deletion. They do nothing once the mark has gone, as when another process has finished it. */
export class Deletion {
  readonly #db: Database;
  readonly #mark: ReturnType<typeof markOf>;
  readonly #stopping: AbortSignal | undefined;
  #restedAt = performance.now();
  /** `walk` leaves the notifications from this id on to the last write, since more may still arrive there. */
  readonly recentFrom: string;

  constructor({ db, now }: Context, kind: Kind, name: string, stopping?: AbortSignal) {
    this.#db = db;
    this.#mark = markOf(kind, name);
    this.#stopping = stopping;
    this.recentFrom = idBoundary(now());
  }

  /** `work` must bear repeating, since a deletion that was cut off starts again from its beginning. */
  async step<Result>(work: (tx: Transaction) => Promise<Result>): Promise<Result | undefined> {
    const workedMs = performance.now() - this.#restedAt;
    if (workedMs > WORK_MS) {
      // SQLite has no queue for its lock, so without a rest an admin command would shut the server out.
      await sleep(workedMs / 2);
      this.#restedAt = performance.now();
    }
    return this.#write(work, false);
  }

  /** A step for each window of the notifications, in one topic or in all. */
  async walk(
    topic: string | undefined,
    work: (tx: Transaction, ids: string[]) => Promise<void>,
  ): Promise<void> {
    for (let after: string | undefined = ''; after !== undefined; ) {
      after = await this.step(async (tx): Promise<string | undefined> => {
        const all = tx.sql.selectFrom('notifications').select('id');
        const rows = await (topic === undefined ? all : all.where('topic', '=', topic))
          .where('id', '>', after ?? '')
          .where('id', '<', this.recentFrom)
          .orderBy('id')
          .limit(WINDOW)
          .execute();
        const ids = rows.map(({ id }) => id);
        await work(tx, ids);
        return ids[WINDOW - 1];
      });
    }
  }

  /** The last write, in which `work` deletes the thing itself and its mark. */
  finish(work: (tx: Transaction) => Promise<void>): Promise<void> {
    return this.#write(work, true);
  }

  async #write<Result>(
    work: (tx: Transaction) => Promise<Result>,
    durable: boolean,
  ): Promise<Result | undefined> {
    if (this.#stopping?.aborted) return undefined;
    return this.#db.write(async (tx) => ((await readMeta(tx, this.#mark)) ? work(tx) : undefined), {
      durable,
    });
  }
}
