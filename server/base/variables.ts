import { readFileSync } from 'node:fs';
import { decodeBytes } from './text.ts';

export interface Given {
  value: string;
  /** The flag or variable that gave it. */
  source: string;
}

export function fileVariableOf(variable: string): string {
  return `${variable}_FILE`;
}

function readText(variable: string, path: string): string {
  try {
    return decodeBytes(readFileSync(path));
  } catch (error) {
    // What does not look like a path may be the secret itself.
    const file = /^(\.{0,2}\/|[A-Z]:\\)/i.test(path) ? path : 'a file';
    throw new Error(
      `${variable} names ${file}, which cannot be read (${(error as NodeJS.ErrnoException).code}).`,
    );
  }
}

/** An empty variable counts as not set, as compose files often leave them. */
export function readVariable(variable: string, env: NodeJS.ProcessEnv): Given | undefined {
  const value = env[variable];
  return value?.trim() ? { value, source: variable } : undefined;
}

/** Reads `NAME`, or the file that `NAME_FILE` names, which is how Docker and systemd hand over secrets. */
export function readSecretVariable(variable: string, env: NodeJS.ProcessEnv): Given | undefined {
  const [direct, file] = [readVariable(variable, env), readVariable(fileVariableOf(variable), env)];
  if (!file) return direct;
  const { source } = file;
  if (direct) throw new Error(`Both ${variable} and ${source} are set: remove one.`);
  const value = readText(source, file.value.trim()).replace(/[\r\n]+$/, '');
  // Taking an empty file for "not set" would, for one, quietly start on SQLite in place of PostgreSQL.
  if (value.trim() === '') throw new Error(`${source} names an empty file.`);
  if (/[\r\n]/.test(value.trim()))
    throw new Error(`${source} names a file with several lines: keep only the value.`);
  return { value, source };
}
