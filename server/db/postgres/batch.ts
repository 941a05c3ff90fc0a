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

type ByKey<Value> = Map<string, Value>;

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
): { keys: string[]; kept: ByKey<unknown[]> } {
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
  calls: ByKey<unknown[]>,
): Promise<ByKey<pg.QueryResult>> {
  const keys = [...calls.keys()];
  const all = await query(text, [packCalls(recipe, [...calls.values()])]);
  const results = new Map(
    keys.map((key): [string, pg.QueryResult] => [key, { ...all, rowCount: null, rows: [] }]),
  );
  for (const { call, ...row } of all.rows) {
    const key = keys[call - 1] ?? JSON.stringify(recipe.per?.map((name) => row[name]));
    results.get(key)?.rows.push(row);
  }
  return results;
}

async function runOneByOne(
  query: Query,
  text: string,
  calls: ByKey<unknown[]>,
): Promise<ByKey<pg.QueryResult>> {
  return new Map(
    await Promise.all([...calls].map(async ([key, call]) => [key, await query(text, call)] as const)),
  );
}

/** The first time, they go one by one, from which PostgreSQL learns the types of their values. */
async function runAndLearn(
  query: Query,
  text: string,
  recipe: Recipe,
  calls: ByKey<unknown[]>,
): Promise<ByKey<pg.QueryResult>> {
  const [results, { rows }] = await Promise.all([
    runOneByOne(query, text, calls),
    query(SELECT_TYPES, [text]),
  ]);
  // A pooler may keep its statements elsewhere.
  if (!rows[0]) return results;
  const many = forManyCalls(recipe, rows[0].types);
  nameStatement(many);
  textsForMany.set(text, many);
  return results;
}

function runDistinct(
  query: Query,
  text: string,
  recipe: Recipe,
  calls: ByKey<unknown[]>,
): Promise<ByKey<pg.QueryResult>> {
  if (calls.size === 1) return runOneByOne(query, text, calls);
  const many = textsForMany.get(text);
  return many ? runAsOne(query, many, recipe, calls) : runAndLearn(query, text, recipe, calls);
}

/** Gives a result for each call. Equal calls share theirs, and one that was merged has no count of changed rows. */
export async function runBatch(query: Query, { text, recipe, calls }: Batch): Promise<pg.QueryResult[]> {
  if (recipe) nameStatement(text);
  if (!recipe || calls.length === 1) return [await query(text, calls[0])];
  const { keys, kept } = distinct(recipe, calls as unknown[][]);
  const results = await runDistinct(query, text, recipe, kept);
  return keys.map((key) => results.get(key) as pg.QueryResult);
}
