import { type Compilable, type Expression, sql as raw, type SqlBool } from 'kysely';
import type { Merging, Reader, Recipe, Sql } from './database.ts';

class Placeholder {
  readonly name: string;

  constructor(name: string) {
    this.name = name;
  }
}

interface Statement extends Recipe {
  text: string;
}

const placeholders = new Proxy({}, { get: (_, name: string) => new Placeholder(name) });

/**
 * A query that is built once and run often: Kysely takes several times longer to build a statement than
 * SQLite takes to run it. `build` sees stand-ins for the values, so it can pass them on but not inspect them.
 * A change without `returning` may resolve before it has run. Later statements still see it, and its failure fails
 * the write.
 */
export function prepare<Values extends Record<Name, unknown>, Row, Name extends string = never>(
  build: (sql: Sql, values: Values, dialect: Reader['dialect']) => Compilable<Row>,
  merging?: Merging<Name>,
): (reader: Reader, values: Values) => Promise<{ rows: Row[] }> {
  const statements: Partial<Record<Reader['dialect'], Statement>> = {};

  function compile({ dialect, sql }: Reader): Statement {
    const query = build(sql, placeholders as Values, dialect);
    const { sql: text, parameters: constants } = query.compile();
    const names = constants.map((value) => (value instanceof Placeholder ? value.name : undefined));
    return { text, constants, query, names, ...merging };
  }

  return (reader, values) => {
    const { dialect } = reader;
    statements[dialect] ??= compile(reader);
    const statement = statements[dialect];
    const parameters = statement.names.map((name, index) => {
      const value = name ? values[name as keyof Values] : statement.constants[index];
      return dialect === 'sqlite' && Array.isArray(value) ? JSON.stringify(value) : value;
    });
    return reader.run<Row>(statement.text, parameters, statement);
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
