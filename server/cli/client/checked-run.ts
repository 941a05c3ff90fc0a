// `run --check`. The job matters more than its report, so no trouble with the server stops or fails it.
import { randomUUID } from 'node:crypto';
import { SECOND } from '../../base/time.ts';
import { type CommandLine, exitLike, runCommand } from './command.ts';
import { loadClient } from './flags.ts';

/** The end is not reported until the start has been, since in the other order the run would seem unfinished. */
const START_MS = 5 * SECOND;

export async function runChecked(commandLine: CommandLine, address: string, retries?: number): Promise<void> {
  const { pingCheck } = await loadClient();
  const run = { runId: randomUUID() };
  const start = { ...run, status: 'start', retries: 0, signal: AbortSignal.timeout(START_MS) };
  const [result] = await Promise.all([runCommand(commandLine), pingCheck(address, start).catch(() => {})]);
  exitLike(result);
  const end = { ...run, status: result.signal ?? result.status, log: result.output };
  await pingCheck(address, { ...end, ...(retries !== undefined && { retries }) }).catch(
    ({ message }: Error) => console.error(`The check was not told. ${message}`),
  );
}
