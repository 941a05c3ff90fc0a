import { copyFileSync, existsSync, mkdtempSync, realpathSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DatabaseSync, type DatabaseSyncInstance } from '@photostructure/sqlite';
import type { z } from 'zod';
import { diskFault } from '../../base/disk.ts';

export type OpenFile = (path: string) => SourceFile;

/** The latest writes may be in a side file, and SQLite needs those to make the main file whole. */
const SIDES = ['', '-wal', '-journal'];

/** Another product's SQLite database. It is read from a copy, since even a reader writes to the side files. */
export class SourceFile {
  readonly path: string;
  readonly #folder = mkdtempSync(join(tmpdir(), 'pushtray-import-'));
  /** The driver's iterator does not keep its statement alive, and crashes the process once that is collected. */
  readonly #statements = new Set<unknown>();
  #database: DatabaseSyncInstance | undefined;

  constructor(path: string) {
    this.path = path;
    try {
      this.#database = new DatabaseSync(this.#copy());
      const [{ quick_check: verdict } = {}] = this.#query('pragma quick_check(1)');
      if (verdict !== 'ok') throw this.#damaged(String(verdict));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  #copy(): string {
    const copy = join(this.#folder, 'source.db');
    if (!existsSync(this.path)) throw new Error(`There is no file ${this.path}.`);
    const original = realpathSync(this.path);
    if (!statSync(original).isFile()) throw new Error(`${this.path} is not a file.`);
    try {
      for (const side of SIDES) if (existsSync(original + side)) copyFileSync(original + side, copy + side);
    } catch (error) {
      const cause = diskFault(error) ?? (error as NodeJS.ErrnoException).code;
      throw new Error(`Cannot copy ${this.path} to ${tmpdir()}, in order to read it (${cause}).`);
    }
    return copy;
  }

  #damaged(cause: string): Error {
    return new Error(
      `${this.path} is damaged, or is no SQLite database (${cause}). If its server runs, stop that first.`,
    );
  }

  *#query(text: string): Generator<Record<string, unknown>> {
    try {
      const statement = this.#database?.prepare(text);
      this.#statements.add(statement);
      yield* statement?.iterate() ?? [];
    } catch (error) {
      throw this.#damaged((error as Error).message);
    }
  }

  has(table: string, ...columns: string[]): boolean {
    const found = [...this.#query(`select name from pragma_table_info('${table}')`)].map(({ name }) => name);
    return found.length > 0 && columns.every((column) => found.includes(column));
  }

  /** The column, or null in a version that lacks it. */
  optional(table: string, column: string): string {
    return this.has(table, column) ? column : 'null';
  }

  *rows<Row>(schema: z.ZodType<Row>, query: string): Generator<Row> {
    for (const row of this.#query(query)) {
      const result = schema.safeParse(row);
      if (result.success) yield result.data;
      else
        throw new Error(
          `${this.path} is damaged: a row has an impossible ${result.error.issues[0]?.path.join()}.`,
        );
    }
  }

  count(table: string): number {
    const [row] = this.#query(`select count(*) as count from ${table}`);
    return Number(row?.count);
  }

  close(): void {
    this.#database?.close();
    rmSync(this.#folder, { recursive: true, force: true });
  }
}
