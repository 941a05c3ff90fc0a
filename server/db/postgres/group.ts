// Several writes that run side by side in one transaction.
import type pg from 'pg';
import type { Reader, Signal, Transaction } from '../database.ts';
import { readCounters, revisionAfter, saveRevision } from '../revisions.ts';
import { mergeSignals } from '../signals.ts';
import { type Ask, openFlights } from './flights.ts';
import type { TransactionSql } from './locks.ts';
import { type Query, sqlOver } from './pool.ts';

export type Work = (tx: Transaction) => Promise<unknown>;

export type WriteOutcome =
  | { next: 'answer'; result: unknown }
  | { next: 'refuse'; error: unknown }
  /** Nothing of the write was kept. It is to run again in the next group, or by itself. */
  | { next: 'again' | 'alone' };

export interface Rules extends TransactionSql {
  /** Left out where no revision may be taken. */
  now?: () => number;
  /** Sends the signals to other servers with the commit. */
  notify(reader: Reader, signals: Signal[]): Promise<unknown>;
}

const NO_ROWS: pg.QueryResult = { rows: [], rowCount: null, command: '', oid: 0, fields: [] };

const ignore = (): void => {};

class RunLater extends Error {
  readonly next: 'again' | 'alone';

  constructor(next: 'again' | 'alone') {
    super('This write has to run later.');
    this.next = next;
  }
}

function readerOver(ask: Ask): Reader {
  let sql: Reader['sql'] | undefined;
  return {
    dialect: 'postgres',
    run: ask,
    // Most writes use only prepared statements.
    get sql() {
      sql ??= sqlOver(async () => ({ query: ask, release() {} }));
      return sql;
    },
  };
}

export class Group {
  /** After `run`: the signals of the writes that were committed. */
  signals: Signal[] = [];
  readonly #rules: Rules;
  readonly #createAsk: () => Ask;
  readonly #own: Reader;
  readonly #reservations = new Map<string, Work>();
  #begun: Promise<number> = Promise.resolve(0);
  #revision: number | undefined;
  /** A statement has failed, or a write has failed after a change. Only a full rollback undoes either. */
  #mustRollBack = false;
  #firstFailure: unknown;

  constructor(query: Query, rules: Rules) {
    const noteFailure = (error: unknown): never => {
      this.#mustRollBack = true;
      this.#firstFailure ??= error;
      throw error;
    };
    this.#rules = rules;
    this.#createAsk = openFlights((text, values) => query(text, values).catch(noteFailure));
    this.#own = readerOver(this.#createAsk());
  }

  /** Resolves after the commit or the rollback. If the connection is lost, nobody knows which, and it rejects. */
  async run(take: () => Work[], lockFirst: boolean): Promise<WriteOutcome[]> {
    this.#begun = this.#begin();
    const begun = this.#begun.catch(ignore);
    if (lockFirst) await begun;
    const outcomes = await Promise.all(take().map((work) => this.#attempt(work)));
    try {
      if (!this.#mustRollBack) return await this.#commit().then(() => outcomes);
    } catch (error) {
      // After a failed statement, PostgreSQL takes a commit for a rollback.
      if (!this.#mustRollBack) throw error;
    }
    this.signals.length = 0;
    await this.#own.run(this.#rules.rollback).catch(() => Promise.reject(this.#firstFailure));
    // Successful writes run again alone: in another group, someone else's failure could roll them back again.
    return outcomes.map((outcome) => (outcome.next === 'answer' ? { next: 'alone' } : outcome));
  }

  /** Returns the last revision. Without `lockFirst`, the writes' first queries share this round trip. */
  async #begin(): Promise<number> {
    const { begin, now } = this.#rules;
    const beginning = Promise.all(begin.map((text) => this.#own.run(text)));
    const [counters] = await Promise.all([now && readCounters(this.#own), beginning]);
    return counters?.revision ?? 0;
  }

  async #commit(): Promise<void> {
    this.signals = mergeSignals(this.signals);
    await Promise.all([
      this.#revision !== undefined && saveRevision(this.#own, { value: this.#revision }),
      this.#rules.notify(this.#own, this.signals),
      this.#own.run(this.#rules.commit),
    ]);
  }

  async #nextRevision(): Promise<number> {
    const { now } = this.#rules;
    if (!now) throw new RunLater('alone');
    const last = await this.#begun;
    this.#revision = revisionAfter(this.#revision ?? last, now());
    return this.#revision;
  }

  async #attempt(work: Work): Promise<WriteOutcome> {
    const ask = this.#createAsk();
    const signals: Signal[] = [];
    let hasChanged = false;
    const reader = readerOver((text, parameters, recipe) => {
      const answer = ask(text, parameters, recipe);
      if (text.startsWith('select')) return answer;
      hasChanged = true;
      if (!recipe || text.includes(' returning ')) return answer;
      // The result is not needed, so even the commit may go in the same flight. A failure rolls back the group.
      answer.catch(ignore);
      return Promise.resolve(NO_ROWS);
    });
    const tx: Transaction = Object.assign(reader, {
      group: this,
      signal: (signal: Signal) => void signals.push(signal),
      nextRevision: () => this.#nextRevision(),
      reserve: (...parts: unknown[]) => this.#reserve(JSON.stringify(parts), work),
      reserveAll(): void {
        throw new RunLater('alone');
      },
    });

    try {
      const result = await work(tx);
      this.signals.push(...signals);
      return { next: 'answer', result };
    } catch (error) {
      this.#mustRollBack ||= hasChanged;
      if (error instanceof RunLater && !hasChanged) return { next: error.next };
      // Another write may have caused the error, so it is reported only if this write also fails alone.
      return this.#mustRollBack ? { next: 'alone' } : { next: 'refuse', error };
    }
  }

  #reserve(name: string, work: Work): void {
    if ((this.#reservations.get(name) ?? work) !== work) throw new RunLater('again');
    this.#reservations.set(name, work);
  }
}
