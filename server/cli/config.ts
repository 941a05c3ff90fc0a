import type { Command } from 'commander';
import { contactOf } from '../base/contact.ts';
import { variableOf } from '../base/setting.ts';
import { DEFAULT_REALM, type SettingName } from '../base/settings.ts';
import { ALL_SETTINGS, SETTING_NAMES } from '../parts/settings.ts';
import { settingsOf, withSettings } from './admin.ts';
import { printTable } from './output.ts';

const PROXY_VARIABLES = ['HTTPS_PROXY', 'NO_PROXY', 'NODE_EXTRA_CA_CERTS'];

function show(name: SettingName, value: unknown): string | undefined {
  const { show = String } = ALL_SETTINGS[name];
  return value === undefined ? undefined : show(value as never);
}

async function config(command: Command): Promise<void> {
  const { findSetting } = await import('../read-settings.ts');
  const { readExisting } = await import('../db/open.ts');
  const { readMeta } = await import('../db/meta.ts');
  const settings = await settingsOf(command);
  const lastRealm = await readExisting(settings, (db) => readMeta(db, 'realm')).catch(() => undefined);
  const inForce = {
    ...settings,
    contact: contactOf(settings),
    realm: settings.realm ?? lastRealm ?? DEFAULT_REALM,
  };
  const { env } = process;
  printTable(
    ['SETTING', 'FROM', 'VALUE'],
    [
      ...SETTING_NAMES.map((name) => {
        const source = findSetting(name, command.opts(), env)?.source;
        const fallback = name === 'realm' && lastRealm ? 'database' : 'default';
        return [
          variableOf(name),
          source?.replace(/^PUSHTRAY.*_FILE$/, 'file').replace(/^PUSHTRAY.*/, 'environment') ?? fallback,
          show(name, inForce[name]),
        ];
      }),
      ...PROXY_VARIABLES.map((name) => {
        const value = env[name.toLowerCase()] || env[name];
        return [
          name,
          value ? 'environment' : 'default',
          value?.replace(/^((?:\w+:\/\/)?[^:/]*:).*@/, '$1***@'),
        ];
      }),
    ],
  );
}

export function register(program: Command): void {
  const command = program
    .command('config')
    .description('print every setting in force, and where it came from');
  withSettings(command, SETTING_NAMES).action(() => config(command));
}
