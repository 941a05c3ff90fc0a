import { type DestinationStream, type Level, type Logger, pino } from 'pino';
import { toSourceStack } from './source-stack.ts';

const STDERR = 2;
/** If nothing reads the log, lines past this many bytes are dropped rather than kept in memory. */
const BUFFER_BYTES = 4 * 1024 * 1024;

/** One line of JSON as a person would like it. Values stay quoted, so none can control the terminal. */
export function readable(line: string): string {
  const { time, level, msg = '', err, ...fields } = JSON.parse(line);
  const pairs = Object.entries(fields).map(([name, value]) => `${name}=${JSON.stringify(value)}`);
  const head = [new Date(time).toTimeString().slice(0, 8), level.toUpperCase().padEnd(5), msg, ...pairs];
  const text = [head.join(' '), ...(err ? [err.stack ?? err.message] : [])].join('\n');
  return `${text.replace(/[^\P{Cc}\n]/gu, '\ufffd')}\n`;
}

function destination(): DestinationStream {
  if (process.stderr.isTTY) return { write: (line) => process.stderr.write(readable(line)) };
  // A log on a full disk must not stop the server.
  return pino.destination({ dest: STDERR, sync: false, maxLength: BUFFER_BYTES }).on('error', () => {});
}

function describeError(error: unknown): unknown {
  if (!(error instanceof Error)) return error;
  const described = pino.stdSerializers.err(error);
  return Object.assign(described, { stack: toSourceStack(described.stack) });
}

/** Logs to standard error: readable on a terminal, JSON elsewhere. */
export function createLog(level: Level | 'silent', stream = destination()): Logger {
  return pino(
    {
      level,
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      serializers: { err: describeError },
      formatters: { level: (label) => ({ level: label }) },
    },
    stream,
  );
}
