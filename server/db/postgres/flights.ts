// A flight is one round trip. It carries all that the writes on one connection ask before each has to wait.
import type pg from 'pg';
import type { Recipe } from '../database.ts';
import { type Batch, runBatch } from './batch.ts';
import { mergeRuleOf } from './merging.ts';
import type { Query } from './pool.ts';

export type Ask = (text: string, parameters?: unknown[], recipe?: Recipe) => Promise<pg.QueryResult>;

interface Flight {
  batches: Batch[];
  results: Promise<pg.QueryResult[][]>;
}

/** Resolves once no promise has anything left to do, and before any other event. */
function allAreWaiting(): Promise<void> {
  return new Promise((resolve) => queueMicrotask(() => process.nextTick(resolve)));
}

/**
 * Returns a factory that gives each write its own query function. One write's queries run in order, and so do
 * the calls of one statement. If a statement fails, so does its whole flight.
 */
export function openFlights(query: Query): () => Ask {
  let pending: Flight | undefined;

  async function send(batches: Batch[]): Promise<pg.QueryResult[][]> {
    await allAreWaiting();
    pending = undefined;
    // All are answered at once, which keeps writes that are alike in step.
    return Promise.all(batches.map((batch) => runBatch(query, batch)));
  }

  return () => {
    let last: { flight: Flight; place: number } | undefined;
    return async (text, parameters, recipe) => {
      const batches = pending?.batches ?? [];
      pending ??= { batches, results: send(batches) };
      let place = mergeRuleOf(recipe) ? batches.findLastIndex((batch) => batch.text === text) : -1;
      if (place <= (last?.flight === pending ? last.place : -1))
        place = batches.push({ text, recipe, calls: [] }) - 1;
      last = { flight: pending, place };
      const index = (batches[place] as Batch).calls.push(parameters) - 1;
      return (await pending.results)[place]?.[index] as pg.QueryResult;
    };
  };
}
