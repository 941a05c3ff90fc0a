import type { Command } from 'commander';
import type { CommandLine } from './client/command.ts';
import {
  type DraftFlags,
  draftOf,
  openClient,
  type ServerFlags,
  withDraftFlags,
  withServerFlags,
} from './client/flags.ts';

const EXAMPLES = `
It exits as the command did; or with 1, if the command succeeded but the report could not be sent.
With --resolved, only a success resolves the incident.

Examples:
  pushtray run -- make release
  pushtray run --title "Nightly backup" --topic ops -- sh -c 'tar czf backup.tgz data && sync'`;

async function run(commandLine: CommandLine, flags: DraftFlags & ServerFlags): Promise<void> {
  const client = await openClient(flags, 'token');
  const { exitLike, runCommand } = await import('./client/command.ts');
  const { reportOf } = await import('./client/report.ts');
  const result = await runCommand(commandLine);
  const report = reportOf(flags.title, commandLine, result);
  exitLike(result);
  const priority = flags.priority ?? report.priority;
  // A resolved notification is silent and listed as handled, so a failure must not be sent as one.
  const resolved = flags.resolved && result.status === 0;
  try {
    await client.send({ ...draftOf(flags), ...report, priority, resolved });
  } catch (error) {
    console.error(`The report was not sent. ${(error as Error).message}`);
    process.exitCode ||= 1;
  }
}

export function register(program: Command): void {
  const command = program
    .command('run')
    .description('run a command, and send how it ended')
    .usage('[options] -- <command...>')
    .argument('<command...>', 'the program and its arguments, which no shell reads');
  withServerFlags(withDraftFlags(command)).addHelpText('after', EXAMPLES).action(run);
}
