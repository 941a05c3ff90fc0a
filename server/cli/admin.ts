import { type Command, Option } from 'commander';
import { variableOf } from '../base/setting.ts';
import type { SettingName, Settings } from '../base/settings.ts';
import type { Context } from '../db/context.ts';
import { ALL_SETTINGS } from '../parts/settings.ts';

export function withSettings(command: Command, names: SettingName[]): Command {
  for (const name of names) {
    const { flag, help, isSecret } = ALL_SETTINGS[name];
    command.addOption(new Option(flag, `${help} [${variableOf(name)}${isSecret ? ', or …_FILE' : ''}]`));
  }
  return command;
}

/** A command with the flags that find the database, and those of any further settings. */
export function adminCommand(
  parent: Command,
  usage: string,
  description: string,
  more: SettingName[] = [],
): Command {
  return withSettings(parent.command(usage).description(description), ['data', 'database', ...more]);
}

export async function settingsOf(command: Command): Promise<Settings> {
  const { readSettings, unknownVariables } = await import('../read-settings.ts');
  for (const warning of unknownVariables(process.env)) console.error(warning);
  return readSettings(command.opts(), process.env);
}

/** Runs an admin command on the database, whether or not a server is using it. */
export async function withContext(
  command: Command,
  work: (context: Context) => Promise<void>,
): Promise<void> {
  const settings = await settingsOf(command);
  const [{ openContext }, { createLog }] = await Promise.all([
    import('../installation.ts'),
    import('../base/log.ts'),
  ]);
  const context = await openContext(settings, createLog(settings.logLevel));
  try {
    await work(context);
  } finally {
    await context.db.close();
  }
}
