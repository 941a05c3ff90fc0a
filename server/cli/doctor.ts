import type { Command } from 'commander';
import { CORE_SETTINGS } from '../base/settings.ts';
import type { Finding } from '../operations/doctor.ts';
import { SETTING_NAMES } from '../parts/settings.ts';
import { adminCommand, settingsOf } from './admin.ts';
import { inert } from './output.ts';

function print({ level, text, remedy }: Finding): void {
  console.log(`${level.padEnd(8)} ${inert(text)}`);
  if (remedy) console.log(`${''.padEnd(8)} ${remedy}`);
  if (level === 'FAILED') process.exitCode = 1;
}

async function doctor(_: unknown, command: Command): Promise<void> {
  const { examine } = await import('../operations/doctor.ts');
  const { loadParts } = await import('../parts/open.ts');
  const settings = await settingsOf(command);
  for await (const finding of examine(settings)) print(finding);
  for (const { check } of await loadParts(settings)) if (check) print(await check(settings));
}

export function register(program: Command): void {
  const description = 'check the database, the public address, and the services that the server relies on';
  const ofParts = SETTING_NAMES.filter((name) => !(name in CORE_SETTINGS));
  adminCommand(program, 'doctor', description, ['url', 'contact', 'pushHosts', ...ofParts]).action(doctor);
}
