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
 * Gives the function with which each write gets its own way to ask. What one write asks runs in that order,
 * and so do the calls of one statement. If a statement fails, so does its whole flight.
 */
export function openFlights(query: Query): () => Ask {
  let boarding: Flight | undefined;

  async function fly(batches: Batch[]): Promise<pg.QueryResult[][]> {
    await allAreWaiting();
    boarding = undefined;
    // All are answered at once, which keeps writes that are alike in step.
    return Promise.all(batches.map((batch) => runBatch(query, batch)));
  }

  return () => {
    let last: { flight: Flight; place: number } | undefined;
    return async (text, parameters, recipe) => {
      const batches = boarding?.batches ?? [];
      boarding ??= { batches, results: fly(batches) };
      let place = mergeRuleOf(recipe) ? batches.findLastIndex((batch) => batch.text === text) : -1;
      if (place <= (last?.flight === boarding ? last.place : -1))
        place = batches.push({ text, recipe, calls: [] }) - 1;
      last = { flight: boarding, place };
      const index = (batches[place] as Batch).calls.push(parameters) - 1;
      return (await boarding.results)[place]?.[index] as pg.QueryResult;
    };
  };
}
