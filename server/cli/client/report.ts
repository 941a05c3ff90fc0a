import { hostname } from 'node:os';
import { stripVTControlCharacters } from 'node:util';
import type { Content } from '../../../src/protocol/notification.ts';
import { shorten } from '../../base/clean-text.ts';
import { inert } from '../output.ts';
import type { CommandResult } from './command.ts';

const LAST_LINES = 20;
const LINE_CHARACTERS = 500;
const NAME_CHARACTERS = 100;

function describeDuration(ms: number): string {
  if (ms < 9950) return `${(ms / 1000).toFixed(1)} s`;
  const seconds = Math.round(ms / 1000);
  const minutes = Math.floor(seconds / 60);
  if (minutes === 0) return `${seconds} s`;
  return minutes < 60
    ? `${minutes} min ${seconds % 60} s`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

function describeResult({ status, signal, started }: CommandResult): string {
  if (!started) return 'could not start';
  if (signal) return `was ended by ${signal}`;
  return status === 0 ? 'finished' : `failed with status ${status}`;
}

/** The last lines as a terminal would show them: no colour codes, and only the final state of a progress bar. */
function lastLines(output: string): string {
  return stripVTControlCharacters(output)
    .trimEnd()
    .split('\n')
    .slice(-LAST_LINES)
    .map((line) => shorten(line.trimEnd().split('\r').at(-1) ?? '', LINE_CHARACTERS))
    .join('\n');
}

/** The notification that tells how a command ended. */
export function reportOf(
  name: string | undefined,
  commandLine: string[],
  result: CommandResult,
): Pick<Content, 'title' | 'body' | 'priority'> {
  const took = `Took ${describeDuration(result.elapsedMs)} on ${hostname()}.`;
  return {
    title: `${shorten(inert(name ?? commandLine.join(' ')), NAME_CHARACTERS)} ${describeResult(result)}`,
    body: `${took}\n\n${lastLines(result.output)}`.trimEnd(),
    priority: result.status === 0 ? 3 : 4,
  };
}
