import type { Command } from 'commander';
import type { Finding } from '../operations/doctor.ts';
import { adminCommand, settingsOf } from './admin.ts';
import { inert } from './output.ts';

function print({ level, text, remedy }: Finding): void {
  console.log(`${level.padEnd(8)} ${inert(text)}`);
  if (remedy) console.log(`${''.padEnd(8)} ${remedy}`);
  if (level === 'FAILED') process.exitCode = 1;
}

async function doctor(_: unknown, command: Command): Promise<void> {
  const { examine } = await import('../operations/doctor.ts');
  const settings = await settingsOf(command);
  for await (const finding of examine(settings)) print(finding);
  if (settings.smtp) print(await (await import('../parts/mail/check.ts')).checkMailServer(settings));
  if (settings.oidcIssuer) print(await (await import('../parts/sign-on/check.ts')).checkProvider(settings));
}

export function register(program: Command): void {
  const description = 'check the database, the public address, and the services that the server relies on';
  adminCommand(program, 'doctor', description, [
    ...(['url', 'contact', 'pushHosts', 'smtp', 'mailFrom'] as const),
    ...(['oidcIssuer', 'oidcClientId', 'oidcClientSecret'] as const),
  ]).action(doctor);
}
