import { readFileSync, statSync } from 'node:fs';
import { type FieldReader, type FileProblem, type FileUser, type ParsedFile, parseLines } from './lines.ts';

export interface WatchOptions {
  /** A user was added or removed, or has a new password. Not called for the first reading. */
  onChange?(): void;
  onProblem?(problem: FileProblem): void;
}

export interface WatchedFile<User extends FileUser> {
  find(name: string): User | undefined;
  users(): User[];
  /** Reads the file now, rather than when its change is noticed. */
  reload(): void;
  close(): void;
}

/** Polling sees what file events miss: a file replaced by renaming, a moved symlink, a network mount. */
export const POLL_MS = 250;
/**
 * A half-written file lacks its later users, so missing users are removed only once it has been unchanged
 * this long.
 */
export const REMOVAL_DELAY_MS = 2000;
/** The removal delay for an empty file: it may have lost its last user, or be waiting for a slow command's output. */
export const EMPTY_DELAY_MS = 30_000;

function describeFailure(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  const causes: Record<string, string> = {
    ENOENT: 'it does not exist',
    EACCES: 'permission to read it is denied',
    EISDIR: 'it is a folder',
  };
  return causes[code ?? ''] ?? message;
}

function versionOf(path: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(path);
    return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch (error) {
    return describeFailure(error);
  }
}

/** Keeps a credential file's users up to date. Throws if the file cannot be read at first. */
export function watchCredentials<Secret extends object>(
  path: string,
  readFields: FieldReader<Secret>,
  { onChange, onProblem }: WatchOptions,
): WatchedFile<FileUser & Secret> {
  type Users = ParsedFile<Secret>['users'];
  let users: Users = new Map();
  let version = versionOf(path);
  let unread = false;
  let removal: NodeJS.Timeout | undefined;

  function report(cause: string, line?: number): void {
    onProblem?.({ line, cause, message: `${path}${line ? `, line ${line}` : ''}: ${cause}.` });
  }

  function parse(bytes: Buffer): ParsedFile<Secret> {
    const parsed = parseLines(bytes, readFields);
    for (const { line, cause } of parsed.badLines) report(cause, line);
    return parsed;
  }

  function replaceUsers(next: Users): void {
    const same =
      next.size === users.size &&
      [...next.values()].every(({ name, fingerprint }) => users.get(name)?.fingerprint === fingerprint);
    users = next;
    if (!same) onChange?.();
  }

  function read(removalDelayMs: number): void {
    clearTimeout(removal);
    unread = false;
    let bytes: Buffer;
    try {
      bytes = readFileSync(path);
    } catch (error) {
      report(`${describeFailure(error)}, so its users stay as they were`);
      return;
    }
    const parsed = parse(bytes);
    const merged = new Map([...users, ...parsed.users]);
    const delayMs = bytes.length === 0 ? EMPTY_DELAY_MS : removalDelayMs;
    const someAreMissing = merged.size > parsed.users.size;
    replaceUsers(parsed.cutShort || delayMs > 0 ? merged : parsed.users);

    if (someAreMissing && parsed.cutShort) {
      report('it ends in the middle of a line, so users missing from it stay until that is mended');
    } else if (someAreMissing && delayMs > 0) {
      removal = setTimeout(() => versionOf(path) === version && replaceUsers(parsed.users), delayMs).unref();
    }
  }

  function poll(): void {
    const latest = versionOf(path);
    if (latest !== version) {
      clearTimeout(removal);
      version = latest;
      unread = true;
    } else if (unread) {
      read(REMOVAL_DELAY_MS);
    }
  }

  try {
    users = parse(readFileSync(path)).users;
  } catch (error) {
    throw new Error(`Cannot read the credential file ${path}: ${describeFailure(error)}.`, { cause: error });
  }
  const polling = setInterval(poll, POLL_MS).unref();

  return {
    find: (name) => users.get(name),
    users: () => [...users.values()],
    reload(): void {
      version = versionOf(path);
      read(0);
    },
    close(): void {
      clearInterval(polling);
      clearTimeout(removal);
    },
  };
}
