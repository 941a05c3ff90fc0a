import type { Command } from 'commander';
import { PARTS } from '../parts/index.ts';
import { adminCommand, withContext } from './admin.ts';
import { inert } from './output.ts';

/** Registers the commands of every part, including parts that are not configured. */
export function register(program: Command): void {
  for (const { parent, usage, description, addFlags, run } of PARTS.flatMap(
    ({ commands = [] }) => commands,
  )) {
    const group =
      program.commands.find((command) => command.name() === parent.name) ??
      program.command(parent.name).description(parent.description ?? '');
    const command = adminCommand(group, usage, description);
    addFlags?.(command);
    command.action(() =>
      withContext(command, async (context) => {
        for (const line of await run(context, command.args, command.opts())) console.log(inert(line));
      }),
    );
  }
}
