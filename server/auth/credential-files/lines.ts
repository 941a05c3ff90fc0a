import { hash } from 'node:crypto';
import { decodeByteString, decodeBytes } from '../../base/text.ts';

export interface FileUser {
  name: string;
  /** Changes when the user's password does, and reveals nothing about the password. */
  fingerprint: string;
}

export interface FileProblem {
  /** Absent when the trouble is with the whole file. */
  line?: number;
  cause: string;
  /** A sentence with the path, the line and the cause. It never quotes a hash. */
  message: string;
}

/** Reads the fields after the name. Gives what to keep of them, or the reason why they are no good. */
export type FieldReader<Secret> = (fields: string[]) => Secret | string;

export interface ParsedFile<Secret> {
  users: Map<string, FileUser & Secret>;
  badLines: { line: number; cause: string }[];
  /** The file ends in an invalid line with no line break, so it may be only partly written. */
  cutShort: boolean;
}

/** Lines may have been added by different tools, and so be in different encodings. */
function decodeLines(bytes: Buffer): string[] {
  const newline = /\r\n|\r|\n/;
  if (bytes.includes(0)) return decodeBytes(bytes).split(newline);
  return bytes.toString('latin1').split(newline).map(decodeByteString);
}

/** Reads Apache's `name:field:…` lines. As in Apache, a name's first line is the one that counts. */
export function parseLines<Secret extends object>(
  bytes: Buffer,
  readFields: FieldReader<Secret>,
): ParsedFile<Secret> {
  const users = new Map<string, FileUser & Secret>();
  const badLines: ParsedFile<Secret>['badLines'] = [];
  const lines = decodeLines(bytes);
  let cutShort = false;

  for (const [index, text] of lines.entries()) {
    const [name = '', ...fields] = text.split(':').map((field) => field.trim());
    if (name.startsWith('#') || text.trim() === '') continue;
    const line = index + 1;
    const secret = /^\P{Cc}+$/u.test(name) ? readFields(fields) : 'it does not begin with a user name';
    if (typeof secret === 'string') {
      badLines.push({ line, cause: secret });
      cutShort = line === lines.length;
    } else if (users.has(name)) {
      badLines.push({ line, cause: `"${name}" already has an earlier line` });
    } else {
      users.set(name, { name, fingerprint: hash('sha256', JSON.stringify([name, secret])), ...secret });
    }
  }
  return { users, badLines, cutShort };
}
