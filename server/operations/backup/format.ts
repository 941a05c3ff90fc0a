import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { z } from 'zod';

/** The version of the file format in docs/operating.md. Every later Pushtray must still read it. */
const FORMAT = 1;
const OPENING = '{"pushtray":"backup"';
const GZIP_MAGIC = 0x1f8b;

const count = z.int().nonnegative();
const headerSchema = z.object({ schema: count.min(1), createdAt: z.iso.datetime(), rows: count });
const markSchema = z.union([
  z.object({ table: z.string(), columns: z.array(z.string()) }),
  z.object({ sha256: z.string() }),
]);

export type Header = z.infer<typeof headerSchema>;
type Value = string | number | null | Uint8Array;
export type Row = Record<string, Value>;

/** Some rows of one table. */
export interface Batch {
  table: string;
  rows: Row[];
}

/** The text of a backup, before compression. */
export async function* encode(header: Header, batches: AsyncIterable<Batch>): AsyncGenerator<string> {
  const hash = createHash('sha256');
  const lines = (records: unknown[]): string => {
    const text = records.map((record) => `${JSON.stringify(record)}\n`).join('');
    hash.update(text);
    return text;
  };

  yield lines([{ pushtray: 'backup', format: FORMAT, ...header }]);
  let current: string | undefined;
  for await (const { table, rows } of batches) {
    if (table !== current) yield lines([{ table, columns: Object.keys(rows[0] ?? {}) }]);
    current = table;
    yield lines(rows.map((row) => Object.values(row).map(toJson)));
  }
  yield `${JSON.stringify({ sha256: hash.digest('hex') })}\n`;
}

function toJson(value: Value): unknown {
  return value instanceof Uint8Array ? { base64: Buffer.from(value).toString('base64') } : value;
}

function fromJson(value: Exclude<Value, Uint8Array> | { base64: string }): Value {
  return typeof value === 'object' && value !== null ? Buffer.from(value.base64, 'base64') : value;
}

export async function readHeader(file: string): Promise<Header> {
  for await (const line of readLines(file)) {
    if (!line.startsWith(OPENING)) break;
    const header = parse(file, line, z.looseObject({ format: count }));
    if (header.format > FORMAT) throw fromNewerVersion(file);
    return parse(file, line, headerSchema);
  }
  throw new Error(`${file} is not a Pushtray backup.`);
}

/** A batch ends at whichever comes first. Both databases take over 30,000 values in a statement. */
const BATCH_VALUES = 10_000;
const BATCH_CHARACTERS = 1_000_000;

/** The checksum is at the end of the file, so no batch can be trusted until this has finished. */
export async function* readBatches(file: string): AsyncGenerator<Batch> {
  const hash = createHash('sha256');
  let section: { table: string; columns: string[] } | undefined;
  let rows: Row[] = [];
  let characters = 0;
  let place: 'header' | 'body' | 'end' = 'header';

  for await (const line of readLines(file)) {
    if (place === 'end') throw damaged(file, 'it goes on after its checksum');
    const isRow = line.startsWith('[');
    const isFull =
      characters > BATCH_CHARACTERS || rows.length * (section?.columns.length ?? 0) > BATCH_VALUES;
    if (section && rows.length > 0 && (isFull || !isRow)) {
      yield { table: section.table, rows };
      rows = [];
      characters = 0;
    }

    if (place === 'header') {
      place = 'body';
    } else if (isRow && section) {
      const values = parse(file, line, rowSchema);
      rows.push(
        Object.fromEntries(section.columns.map((name, index) => [name, fromJson(values[index] ?? null)])),
      );
      characters += line.length;
    } else {
      const mark = parse(file, line, markSchema);
      if ('table' in mark) section = mark;
      else if (mark.sha256 === hash.copy().digest('hex')) place = 'end';
      else throw damaged(file, 'its checksum is wrong');
    }
    hash.update(`${line}\n`);
  }
  if (place !== 'end') throw damaged(file, 'its end is missing');
}

const rowSchema = z.array(z.union([z.string(), z.number(), z.null(), z.object({ base64: z.string() })]));

function parse<Shape>(file: string, line: string, schema: z.ZodType<Shape>): Shape {
  try {
    return schema.parse(JSON.parse(line));
  } catch {
    throw damaged(file, 'a line is garbled or cut short');
  }
}

/** Only a line feed ends a line. Node's `readline` also splits at U+2028, which JSON leaves as it is. */
async function* readLines(file: string): AsyncGenerator<string> {
  const input = await openText(file);
  try {
    let rest = '';
    for await (const text of input.setEncoding('utf8') as AsyncIterable<string>) {
      const [first = '', ...others] = text.split('\n');
      const lines = [rest + first, ...others];
      rest = lines.pop() ?? '';
      for (const line of lines) yield line.endsWith('\r') ? line.slice(0, -1) : line;
    }
    if (rest) yield rest;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw code?.startsWith('Z_') ? damaged(file, message) : error;
  } finally {
    input.destroy();
  }
}

/** Reads both gzip and plain text, since browsers and storage tools sometimes unpack a file. */
async function openText(file: string): Promise<Readable> {
  const handle = await open(file);
  const { buffer } = await handle.read(Buffer.alloc(2), 0, 2, 0).finally(() => handle.close());
  const bytes = createReadStream(file);
  return buffer.readUInt16BE() === GZIP_MAGIC ? pipeline(bytes, createGunzip(), () => {}) : bytes;
}

function damaged(file: string, cause: string): Error {
  return new Error(`${file} is damaged (${cause}), so nothing was restored. Use another backup.`);
}

export function fromNewerVersion(file: string): Error {
  return new Error(`${file} is from a newer Pushtray: upgrade Pushtray to restore it.`);
}
