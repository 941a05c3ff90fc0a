// The calls of one statement that go to the database together.
import type pg from 'pg';
import type { Recipe } from '../database.ts';
import { nameStatement, type Query } from './pool.ts';
import { forManyCalls, packCalls } from './sets.ts';

export interface Batch {
  text: string;
  recipe: Recipe | undefined;
  /** The parameters of each. */
  calls: (unknown[] | undefined)[];
}

const SELECT_TYPES =
  'select parameter_types::text[] as types from pg_prepared_statements where statement = $1';

/** By the text of the statement for one call. */
const textsForMany = new Map<string, string>();

export function isSelect(text: string): boolean {
  return text.startsWith('select');
}

export function mayMerge(text: string, recipe: Recipe | undefined): recipe is Recipe {
  return recipe !== undefined && (isSelect(text) || recipe.per !== undefined);
}

/** Gives each call's key, and by their keys the calls that have to be run. */
function distinct(
  { names, per, adding }: Recipe,
  calls: unknown[][],
): { keys: string[]; kept: Map<string, unknown[]> } {
  const kept = new Map<string, unknown[]>();
  const keys = calls.map((call) => {
    const key = JSON.stringify(per?.map((name) => call[names.indexOf(name)]) ?? call);
    const before = kept.get(key);
    const add = (value: unknown, index: number): unknown =>
      names[index] === adding ? Number(value) + Number(before?.[index]) : value;
    kept.set(key, adding && before ? call.map(add) : call);
    return key;
  });
  return { keys, kept };
}

async function runAsOne(
  query: Query,
  text: string,
  recipe: Recipe,
  calls: Map<string, unknown[]>,
): Promise<pg.QueryResult[]> {
  const keys = [...calls.keys()];
  const all = await query(text, [packCalls(recipe, [...calls.values()])]);
  const results = keys.map((): pg.QueryResult => ({ ...all, rowCount: null, rows: [] }));
  for (const { call, ...row } of all.rows) {
    const index = call ? call - 1 : keys.indexOf(JSON.stringify(recipe.per?.map((name) => row[name])));
    results[index]?.rows.push(row);
  }
  return results;
}

/** The first time, they go one by one, from which PostgreSQL learns the types of their values. */
async function runAndLearn(
  query: Query,
  text: string,
  recipe: Recipe,
  calls: unknown[][],
): Promise<pg.QueryResult[]> {
  const [results, { rows }] = await Promise.all([
    Promise.all(calls.map((call) => query(text, call))),
    query(SELECT_TYPES, [text]),
  ]);
  // A pooler may keep its statements elsewhere.
  if (!rows[0]) return results;
  const many = forManyCalls(recipe, rows[0].types);
  nameStatement(many);
  textsForMany.set(text, many);
  return results;
}

/** Gives a result for each call. Equal calls share theirs, and one that was merged has no count of changed rows. */
export async function runBatch(query: Query, { text, recipe, calls }: Batch): Promise<pg.QueryResult[]> {
  if (recipe) nameStatement(text);
  if (!recipe || calls.length === 1) return [await query(text, calls[0])];
  const { keys, kept } = distinct(recipe, calls as unknown[][]);
  const many = textsForMany.get(text);
  const results =
    kept.size === 1
      ? [await query(text, ...kept.values())]
      : await (many
          ? runAsOne(query, many, recipe, kept)
          : runAndLearn(query, text, recipe, [...kept.values()]));
  const byKey = new Map([...kept.keys()].map((key, index) => [key, results[index] as pg.QueryResult]));
  return keys.map((key) => byKey.get(key) as pg.QueryResult);
}
