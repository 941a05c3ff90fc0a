import type { Command } from 'commander';
import { PARTS } from '../parts/index.ts';
import { adminCommand, withContext } from './admin.ts';

/** Registers the commands of every part, including parts that are not configured. */
export function register(program: Command): void {
  for (const { parent, usage, description, run } of PARTS.flatMap(({ commands = [] }) => commands)) {
    const group = program.commands.find((command) => command.name() === parent) ?? program;
    const command = adminCommand(group, usage, description);
    command.action(() => withContext(command, (context) => run(context, ...command.args)));
  }
}
