import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync } from 'node:fs';
import { constants } from 'node:os';
import type { Readable, Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { isatty } from 'node:tty';
import { openPipes } from './pipes.ts';

export type CommandLine = [program: string, ...args: string[]];

export interface CommandResult {
  started: boolean;
  /** As a shell would give it: 126 or 127 if it could not start, 128 and the number for a signal. */
  status: number;
  signal?: NodeJS.Signals;
  elapsedMs: number;
  /** The end of the command's stdout and stderr, interleaved. */
  output: string;
}

const KEPT_CHARACTERS = 16_384;
/** How long to keep reading after the command exits. Its background processes may keep the pipes open for ever. */
const LINGER_MS = 500;
const RELAYED_SIGNALS = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGUSR1', 'SIGUSR2'] as const;

/** Gives the function that stops relaying. */
function relaySignals(send: (signal: NodeJS.Signals) => void): () => void {
  const relay = (signal: NodeJS.Signals): void => {
    // A terminal signals the command itself, and many programs take a second Ctrl-C as "stop at any cost".
    if (!(isatty(0) && (signal === 'SIGINT' || signal === 'SIGQUIT'))) send(signal);
  };
  for (const signal of RELAYED_SIGNALS) process.on(signal, relay);
  return () => {
    for (const signal of RELAYED_SIGNALS) process.off(signal, relay);
  };
}

/** Copies with backpressure. Gives a function that reads the remaining output at once, and then stops. */
function relayOutput(from: Readable, to: Writable, keep: (text: string) => void): () => Promise<void> {
  const decoder = new TextDecoder();
  let paced = true;
  from.on('data', (chunk: Buffer) => {
    keep(decoder.decode(chunk, { stream: true }));
    if (!to.write(chunk) && paced) from.pause();
  });
  // When our reader goes away, the command's next write fails as it would without us.
  to.on('drain', () => from.resume()).on('error', () => from.destroy());

  return async () => {
    paced = false;
    await finished(from.resume(), { signal: AbortSignal.timeout(LINGER_MS) }).catch(() => from.destroy());
  };
}

function failedStart(program: string, { code, message }: NodeJS.ErrnoException): CommandResult {
  const causes: Record<string, string> = { ENOENT: 'it was not found', EACCES: 'it is not executable' };
  const output = `Cannot run ${program}: ${causes[code ?? ''] ?? message}.`;
  console.error(output);
  return { started: false, status: code === 'ENOENT' ? 127 : 126, elapsedMs: 0, output };
}

async function start([program, ...args]: CommandLine): Promise<[ChildProcess, Readable, Readable]> {
  const [output, errors] = openPipes() ?? [];
  try {
    const child = spawn(program, args, {
      stdio: ['inherit', output?.writer ?? 'pipe', errors?.writer ?? 'pipe'],
    });
    await once(child, 'spawn');
    return [
      child,
      output?.reader ?? (child.stdout as Readable),
      errors?.reader ?? (child.stderr as Readable),
    ];
  } finally {
    for (const pipe of [output, errors]) if (pipe) closeSync(pipe.writer);
  }
}

async function follow(child: ChildProcess, stdout: Readable, stderr: Readable): Promise<CommandResult> {
  const startedAt = performance.now();
  let output = '';
  const keep = (text: string): void => {
    output = (output + text).slice(-KEPT_CHARACTERS);
  };
  const relays = [relayOutput(stdout, process.stdout, keep), relayOutput(stderr, process.stderr, keep)];

  const [code, signal] = (await once(child, 'exit')) as [number, null] | [null, NodeJS.Signals];
  const elapsedMs = performance.now() - startedAt;
  await Promise.all(relays.map((finish) => finish()));
  const status = signal === null ? code : 128 + constants.signals[signal];
  return { started: true, status, signal: signal ?? undefined, elapsedMs, output };
}

/** Runs a command with our input, output and signals. */
export function runCommand(commandLine: CommandLine): Promise<CommandResult> {
  let child: ChildProcess | undefined;
  const stopRelaying = relaySignals((signal) => child?.kill(signal));
  return start(commandLine)
    .then(
      (started) => {
        [child] = started;
        return follow(...started);
      },
      (error) => failedStart(commandLine[0], error),
    )
    .finally(stopRelaying);
}

/** Makes this process end as the command did, once its own work is done. */
export function exitLike({ status, signal }: CommandResult): void {
  process.exitCode = status;
  // Shells and service managers tell an interrupted program from a failed one only by its dying of the signal.
  if (signal === 'SIGINT' || signal === 'SIGTERM' || signal === 'SIGHUP') {
    process.once('beforeExit', () => process.kill(process.pid, signal));
  }
}
