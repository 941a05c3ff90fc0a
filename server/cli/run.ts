import { type Command, Option } from 'commander';
import type { CommandLine } from './client/command.ts';
import {
  DRAFT_FLAGS,
  type DraftFlags,
  draftOf,
  openClient,
  type ServerFlags,
  withDraftFlags,
  withServerFlags,
} from './client/flags.ts';

const EXAMPLES = `
It exits as the command did; or with 1, if the command succeeded but the report could not be sent.
With --resolved, only a success resolves the incident. With --check, it sends no notification,
needs no credential, and always exits as the command did.

Examples:
  pushtray run -- make release
  pushtray run --title "Nightly backup" --topic ops -- sh -c 'tar czf backup.tgz data && sync'
  pushtray run --check https://push.example.com/api/ping/SECRET -- borgmatic`;

async function run(
  commandLine: CommandLine,
  flags: DraftFlags & ServerFlags & { check?: string },
): Promise<void> {
  if (flags.check !== undefined) {
    const { runChecked } = await import('./client/checked-run.ts');
    return runChecked(commandLine, flags.check, flags.retries);
  }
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
    .argument('<command...>', 'the program and its arguments, which no shell reads')
    .addOption(
      new Option('--check <address>', 'report its start and its end to a check').conflicts(DRAFT_FLAGS),
    );
  withServerFlags(withDraftFlags(command)).addHelpText('after', EXAMPLES).action(run);
}
