// Turns a statement for one set of values into one for many, so that each rule is written only once.
import {
  type Compilable,
  DeleteQueryBuilder,
  InsertQueryBuilder,
  type OperationNode,
  sql as raw,
  UpdateQueryBuilder,
} from 'kysely';
import pg from 'pg';
import type { Recipe } from '../database.ts';

const MARK = '/* calls */';
const CALLS = raw.raw(MARK).as('calls');

/** Here `$1` and the others still stand for one call's values. */
function overCalls(query: Compilable): string {
  const { sql: text, query: node } = query.compile();
  const numbered = 'returning' in node && node.returning ? ', calls.number as call' : '';
  if (query instanceof UpdateQueryBuilder) return query.from(CALLS).compile().sql + numbered;
  if (query instanceof DeleteQueryBuilder) return query.using(CALLS).compile().sql + numbered;
  if (query instanceof InsertQueryBuilder) {
    const rows = { toOperationNode: () => query.toOperationNode().values as OperationNode };
    return query.expression(raw`select given.* from ${CALLS}, lateral (${rows} offset 0) as given`).compile()
      .sql;
  }
  // The offset keeps the planner from merging the two, so each call is looked up and ordered as it is alone.
  return `select calls.number as call, found.* from ${MARK} as calls, lateral (${text} offset 0) as found`;
}

/**
 * The text of the statement for many calls, whose one parameter is made by `packCalls`. Except from an insert, each
 * row that comes back has its call's number, from 1, in `call`.
 */
export function forManyCalls({ query, names, constants }: Recipe, types: string[]): string {
  const places = names.flatMap((name, index) => (name ? index : []));
  // The condition always holds. It has the planner expect one call, and so choose the indexes that it would for one.
  const calls = `(
    select * from rows from (json_to_recordset($1) as (${places.map((index) => `p${index} ${types[index]}`)}))
    with ordinality as given (${places.map((index) => `p${index}`)}, number)
    where number + 0 = number)`;

  function valueAt(index: number): string {
    if (names[index]) return `calls.p${index}`;
    const constant = constants[index];
    // As a subquery, it is as unknown to the planner as a parameter.
    return `(select cast(${constant === null ? 'null' : pg.escapeLiteral(String(constant))} as ${types[index]}))`;
  }
  return overCalls(query)
    .replaceAll(/\$(\d+)/g, (_, number: string) => valueAt(Number(number) - 1))
    .replace(MARK, () => calls);
}

export function packCalls({ names }: Recipe, calls: unknown[][]): string {
  const columns = names.flatMap((name, index) => (name ? { key: `p${index}`, index } : []));
  const objects = calls.map((call) => {
    const object: Record<string, unknown> = {};
    for (const { key, index } of columns) object[key] = call[index];
    return object;
  });
  return JSON.stringify(objects);
}
