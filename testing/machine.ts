import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { until } from './until.ts';

export { cache, root } from '../tooling/project.js';

/** What a test that failed half-way would leave behind. The latest goes first. */
const leftovers: (() => void)[] = [];

function atExit(cleanUp: () => void): void {
  if (leftovers.length === 0) process.once('exit', () => leftovers.forEach((leftover) => void leftover()));
  leftovers.unshift(cleanUp);
}

export function removeFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}

/** An empty folder that lasts no longer than this process. */
export function temporaryFolder(purpose: string): string {
  const folder = mkdtempSync(join(tmpdir(), `pushtray-${purpose}-`));
  atExit(() => removeFolder(folder));
  return folder;
}

export interface Listener {
  port: number;
  /** Cuts every open connection, and goes on listening. */
  dropConnections(): void;
  close(): Promise<void>;
}

export async function listenOnLoopback(server: Server, port = 0): Promise<Listener> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket)).on('error', () => socket.destroy());
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const dropConnections = (): void => sockets.forEach((socket) => void socket.destroy());
  return {
    port: (server.address() as AddressInfo).port,
    dropConnections,
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      dropConnections();
      await closed;
    },
  };
}

/** For programs that cannot be given port 0, or whose address must be known before they start. */
export async function freePort(): Promise<number> {
  const listener = await listenOnLoopback(createServer());
  await listener.close();
  return listener.port;
}

export interface Outcome {
  /** Null when a signal ended it. */
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface RunOptions extends Pick<SpawnOptions, 'cwd' | 'env' | 'uid' | 'gid'> {
  input?: string | Uint8Array;
}

/** Runs a command to its end, however that ends. */
export async function run(
  command: string,
  args: string[],
  { input, ...options }: RunOptions = {},
): Promise<Outcome> {
  const child = spawn(command, args, options);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text: string) => {
      output[name] += text;
    });
  }
  // A command may exit without reading its input.
  child.stdin.on('error', () => {}).end(input);
  const [code] = await once(child, 'close');
  return { code, ...output };
}

/** Runs a command that has to succeed, and returns what it printed. */
export async function outputOf(command: string, args: string[], options?: RunOptions): Promise<string> {
  const { code, stdout, stderr } = await run(command, args, options);
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} exited with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

/** A long-running program, which lasts no longer than this process. */
export class Daemon {
  /** Its stdout and stderr so far. */
  log = '';
  readonly exited: Promise<number | null>;
  readonly #child: ChildProcess;
  #running = true;

  constructor(
    command: string,
    args: string[],
    options: Omit<RunOptions, 'input'> = {},
    lastSignal: NodeJS.Signals = 'SIGKILL',
  ) {
    const child = spawn(command, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
    const record = (text: string): void => {
      this.log += text;
    };
    child.stdout.setEncoding('utf8').on('data', record);
    child.stderr.setEncoding('utf8').on('data', record);
    child.on('error', (error) => record(error.message));
    this.#child = child;
    this.exited = new Promise((resolve) => {
      child.on('close', (code) => {
        this.#running = false;
        resolve(code);
      });
    });
    atExit(() => child.kill(lastSignal));
  }

  get pid(): number | undefined {
    return this.#child.pid;
  }

  /** Waits for it to print something, and fails with its log if it exits or takes too long. */
  async printed(pattern: RegExp, timeoutMs = 60_000): Promise<RegExpExecArray> {
    await until(() => pattern.test(this.log) || !this.#running, { timeoutMs }).catch(() => {});
    const match = pattern.exec(this.log);
    if (!match) throw new Error(`${this.#child.spawnfile} never printed ${pattern}, only:\n${this.log}`);
    return match;
  }

  /** Resolves with the exit code, or null when the signal itself ended it. */
  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<number | null> {
    this.#child.kill(signal);
    return this.exited;
  }
}
