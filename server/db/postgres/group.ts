// Several writes that run side by side in one transaction.
import type pg from 'pg';
import type { Reader, Signal, Transaction } from '../database.ts';
import { readCounters, revisionAfter, saveRevision } from '../revisions.ts';
import { mergeSignals } from '../signals.ts';
import { type Ask, openFlights } from './flights.ts';
import type { Bounds } from './locks.ts';
import { type Query, sqlOver } from './pool.ts';

export type Work = (tx: Transaction) => Promise<unknown>;

export type Fate =
  | { next: 'answer'; result: unknown }
  | { next: 'refuse'; error: unknown }
  /** Nothing of it was kept. It is to run in the next group, or by itself. */
  | { next: 'again' | 'alone' };

export interface Rules extends Bounds {
  /** Left out where no revision may be taken. */
  now?: () => number;
  /** Has other servers told, with the commit. */
  notify(reader: Reader, signals: Signal[]): Promise<unknown>;
}

const NO_ROWS: pg.QueryResult = { rows: [], rowCount: null, command: '', oid: 0, fields: [] };

const ignore = (): void => {};

class GivesWay extends Error {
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
  /** After `run`, those of the writes that were committed. */
  signals: Signal[] = [];
  readonly #rules: Rules;
  readonly #board: () => Ask;
  readonly #own: Reader;
  readonly #reservations = new Map<string, Work>();
  #begun: Promise<number> = Promise.resolve(0);
  #revision: number | undefined;
  /** A statement has failed, or a write after it had changed something. Neither can be undone by itself. */
  #isSpoilt = false;
  #firstFailure: unknown;

  constructor(query: Query, rules: Rules) {
    const spoil = (error: unknown): never => {
      this.#isSpoilt = true;
      this.#firstFailure ??= error;
      throw error;
    };
    this.#rules = rules;
    this.#board = openFlights((text, values) => query(text, values).catch(spoil));
    this.#own = readerOver(this.#board());
  }

  /** Resolves after the commit or the rollback. If the connection is lost, nobody knows which, and it rejects. */
  async run(take: () => Work[], lockFirst: boolean): Promise<Fate[]> {
    this.#begun = this.#begin();
    const begun = this.#begun.catch(ignore);
    if (lockFirst) await begun;
    const fates = await Promise.all(take().map((work) => this.#attempt(work)));
    try {
      if (!this.#isSpoilt) return await this.#commit().then(() => fates);
    } catch (error) {
      // After a failed statement, PostgreSQL takes a commit for a rollback.
      if (!this.#isSpoilt) throw error;
    }
    this.signals.length = 0;
    await this.#own.run(this.#rules.rollback).catch(() => Promise.reject(this.#firstFailure));
    // In the next group a write could be rolled back again, for as long as another user's keep failing.
    return fates.map((fate) => (fate.next === 'answer' ? { next: 'alone' } : fate));
  }

  /** Gives the last revision. Unless the writes wait for this, their first queries go with it. */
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
    if (!now) throw new GivesWay('alone');
    const last = await this.#begun;
    this.#revision = revisionAfter(this.#revision ?? last, now());
    return this.#revision;
  }

  async #attempt(work: Work): Promise<Fate> {
    const ask = this.#board();
    const signals: Signal[] = [];
    let hasChanged = false;
    const reader = readerOver((text, parameters, recipe) => {
      const answer = ask(text, parameters, recipe);
      if (text.startsWith('select')) return answer;
      hasChanged = true;
      if (!recipe || text.includes(' returning ')) return answer;
      // Nothing follows from its answer, so even the commit may go in the same flight. A failure spoils the group.
      answer.catch(ignore);
      return Promise.resolve(NO_ROWS);
    });
    const tx: Transaction = Object.assign(reader, {
      group: this,
      signal: (signal: Signal) => void signals.push(signal),
      nextRevision: () => this.#nextRevision(),
      reserve: (...parts: unknown[]) => this.#reserve(JSON.stringify(parts), work),
      reserveAll(): void {
        throw new GivesWay('alone');
      },
    });

    try {
      const result = await work(tx);
      this.signals.push(...signals);
      return { next: 'answer', result };
    } catch (error) {
      this.#isSpoilt ||= hasChanged;
      if (error instanceof GivesWay && !hasChanged) return { next: error.next };
      // Where another write may be to blame, it is believed only once it has failed by itself.
      return this.#isSpoilt ? { next: 'alone' } : { next: 'refuse', error };
    }
  }

  #reserve(name: string, work: Work): void {
    if ((this.#reservations.get(name) ?? work) !== work) throw new GivesWay('again');
    this.#reservations.set(name, work);
  }
}
