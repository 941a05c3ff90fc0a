// The calls of one statement that go to the database together.
import type pg from 'pg';
import type { Recipe } from '../database.ts';
import { type MergeRule, mergeRuleOf } from './merging.ts';
import { nameStatement, type Query } from './pool.ts';
import { forManyCalls, packCalls } from './sets.ts';

export interface Batch {
  text: string;
  recipe: Recipe | undefined;
  /** The parameters of each call. */
  calls: (unknown[] | undefined)[];
}

type ByKey<Value> = Map<string, Value>;

const SELECT_TYPES =
  'select parameter_types::text[] as types from pg_prepared_statements where statement = $1';

/** By the text of the statement for one call. */
const textsForMany = new Map<string, string>();

/**
 * Deals the calls into rounds, each of which is one statement with no key twice. Gives the rounds, and for each call
 * where its result will be.
 */
function intoRounds(
  { names, adding }: Recipe,
  rule: MergeRule,
  calls: unknown[][],
): { rounds: ByKey<unknown[]>[]; places: { round: number; key: string }[] } {
  const rounds: ByKey<unknown[]>[] = [];
  const columns = rule.key.map((name) => names.indexOf(name));
  const places = calls.map((call) => {
    const key = JSON.stringify(columns.map((column) => call[column]));
    const round = rule.repeats === 'last' ? 0 : rounds.findLastIndex((kept) => kept.has(key)) + 1;
    rounds[round] ??= new Map();
    const before = rounds[round].get(key);
    const add = (value: unknown, index: number): unknown =>
      names[index] === adding ? Number(value) + Number(before?.[index]) : value;
    rounds[round].set(key, adding && before ? call.map(add) : call);
    return { round, key };
  });
  return { rounds, places };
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
    const key = keys[call - 1] ?? JSON.stringify(mergeRuleOf(recipe)?.key.map((name) => row[name]));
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

/** The first batch runs call by call, so that PostgreSQL can report the types of the parameters. */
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

/** Gives a result for each call. One that was merged has no count of changed rows. */
export async function runBatch(query: Query, { text, recipe, calls }: Batch): Promise<pg.QueryResult[]> {
  if (recipe) nameStatement(text);
  const rule = mergeRuleOf(recipe);
  if (!recipe || !rule || calls.length === 1) return [await query(text, calls[0])];
  const { rounds, places } = intoRounds(recipe, rule, calls as unknown[][]);
  const results = await Promise.all(rounds.map((round) => runDistinct(query, text, recipe, round)));
  return places.map(({ round, key }) => results[round]?.get(key) as pg.QueryResult);
}
