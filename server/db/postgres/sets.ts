// Turns a statement for one set of values into one for many, so that each rule is written only once.
import {
  type Compilable,
  DeleteQueryBuilder,
  InsertQueryBuilder,
  type OperationNode,
  sql as raw,
  UpdateQueryBuilder,
} from 'kysely';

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
 * Its one parameter is a JSON array with an object `{p1, p2, …}` for each call. Except from an insert, each row
 * that comes back has its call's number, from 1, in `call`.
 */
export function forManyCalls(query: Compilable, types: string[]): string {
  const names = types.map((_, index) => `p${index + 1}`);
  const columns = names.map((name, index) => `${name} ${types[index]}`);
  // The condition always holds. It has the planner expect one call, and so choose the indexes that it would for one.
  const calls = `(
    select * from rows from (json_to_recordset($1) as (${columns})) with ordinality as given (${names}, number)
    where number + 0 = number)`;
  return overCalls(query)
    .replaceAll(/\$(\d+)/g, 'calls.p$1')
    .replace(MARK, () => calls);
}
