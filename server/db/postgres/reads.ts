import { setImmediate as nextTurn } from 'node:timers/promises';
import pg from 'pg';
import type { Reader } from '../database.ts';
import { type Batch, runBatch } from './batch.ts';
import { mergeRuleOf } from './merging.ts';
import type { Pool } from './pool.ts';

/** One result holds the rows of all merged calls, so the number of calls is limited. */
const MOST_CALLS = 64;

/**
 * Runs statements outside any transaction. Requests that ask the same one in a turn of the event loop share its
 * round trip. Nothing is cached, so each sees all that was committed before it asked, such as a revocation.
 */
export function shareRoundTrips({ withConnection }: Pool): Reader['run'] {
  const gathering = new Map<string, { batch: Batch; results: Promise<pg.QueryResult[]> }>();
  const send = (batch: Batch): Promise<pg.QueryResult[]> => withConnection((query) => runBatch(query, batch));

  async function sendNextTurn(batch: Batch): Promise<pg.QueryResult[]> {
    await nextTurn();
    gathering.delete(batch.text);
    return send(batch);
  }

  return async (text, parameters, recipe) => {
    const alone = async (): Promise<pg.QueryResult> =>
      (await send({ text, recipe, calls: [parameters] }))[0] as pg.QueryResult;
    if (!mergeRuleOf(recipe)) return alone();
    let next = gathering.get(text);
    if (!next || next.batch.calls.length === MOST_CALLS) {
      const batch: Batch = { text, recipe, calls: [] };
      next = { batch, results: sendNextTurn(batch) };
      gathering.set(text, next);
    }
    const { batch } = next;
    const index = batch.calls.push(parameters) - 1;
    return next.results.then(
      (results) => results[index] as pg.QueryResult,
      // What the database refuses may be another call's value.
      (error: Error) =>
        error.cause instanceof pg.DatabaseError && batch.calls.length > 1 ? alone() : Promise.reject(error),
    );
  };
}
