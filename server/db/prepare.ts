import {
  type Compilable,
  type CompiledQuery,
  type Expression,
  type QueryResult,
  sql as raw,
  type SqlBool,
} from 'kysely';
import type { Reader, Sql } from './database.ts';

class Placeholder {
  readonly name: string;

  constructor(name: string) {
    this.name = name;
  }
}

const placeholders = new Proxy({}, { get: (_, name: string) => new Placeholder(name) });

/**
 * A query that is built once and run often: Kysely takes several times longer to build a statement than
 * SQLite takes to run it. `build` sees stand-ins for the values, so it can pass them on but not inspect them.
 */
export function prepare<Values extends object, Row>(
  build: (sql: Sql, values: Values, dialect: Reader['dialect']) => Compilable<Row>,
): (reader: Reader, values: Values) => Promise<QueryResult<Row>> {
  const compiled: Partial<Record<Reader['dialect'], CompiledQuery<Row>>> = {};
  return ({ dialect, sql, run }, values) => {
    compiled[dialect] ??= build(sql, placeholders as Values, dialect).compile();
    const query = compiled[dialect];
    const parameters = query.parameters.map((parameter) => {
      const value = parameter instanceof Placeholder ? values[parameter.name as keyof Values] : parameter;
      return dialect === 'sqlite' && Array.isArray(value) ? JSON.stringify(value) : value;
    });
    return run<Row>(query.sql, parameters);
  };
}

/** For `limit`. Given a bare parameter there, SQLite would plan the statement anew each time it runs. */
export function atMost(count: number): Expression<number> {
  return raw`${count} + 0`;
}

/** `column in (list)`. The list is one value, so one statement serves any length. */
export function oneOf(
  dialect: Reader['dialect'],
  column: string,
  list: (string | number)[],
): Expression<SqlBool> {
  // In a prepared query this is a stand-in, whose value is turned into JSON when it runs.
  const json = Array.isArray(list) ? JSON.stringify(list) : list;
  return dialect === 'sqlite'
    ? raw`${raw.ref(column)} in (select value from json_each(${json}))`
    : raw`${raw.ref(column)} = any(${list})`;
}
