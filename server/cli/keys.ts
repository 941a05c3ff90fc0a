import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import { decodeBytes } from '../base/text.ts';
import type { Context } from '../db/context.ts';
import { adminCommand, withContext } from './admin.ts';

const IMPORT_HELP = `
The pair may be as "web-push generate-vapid-keys" prints it, in JSON, in NAME=VALUE lines, or in PEM.

Examples:
  pushtray keys import vapid.json
  echo "$VAPID_PRIVATE_KEY" | pushtray keys import`;

const keys = () => import('../outbox/push/vapid-keys.ts');

async function report({ db }: Context): Promise<void> {
  const { countDevices } = await import('../operations/status.ts');
  const { subscribed, moved, onOldKey } = await countDevices(db);
  console.log(`Public key: ${await (await keys()).currentVapidKey(db)}`);
  console.log(`Devices: ${subscribed} subscribed, ${moved} moved, ${onOldKey} still on an old key`);
}

async function readSource(file: string | undefined): Promise<string> {
  if (file === undefined || file === '-') return decodeBytes(await buffer(process.stdin));
  const bytes = await readFile(file).catch(({ code }: NodeJS.ErrnoException) => {
    // The error omits the file name, in case the user passed the key itself as the argument.
    throw new Error(`Cannot read that file (${code}). Name a file that holds the keys, or pipe them in.`);
  });
  return decodeBytes(bytes);
}

export function register(program: Command): void {
  const parent = program.command('keys').description('show, rotate or import the VAPID keys');

  adminCommand(parent, 'status', 'show the public key, and how many devices have moved to it').action(
    (_, command: Command) => withContext(command, report),
  );

  adminCommand(parent, 'rotate', 'make a new key; devices move to it as they come by').action(
    (_, command: Command) =>
      withContext(command, async (context) => {
        const { addVapidKey, generatePair } = await keys();
        await context.db.write((tx) => addVapidKey(tx, generatePair(), context.now()));
        await report(context);
      }),
  );

  adminCommand(parent, 'import [file]', 'make an existing pair the current one')
    .addHelpText('after', IMPORT_HELP)
    .action((file: string | undefined, _, command: Command) =>
      withContext(command, async (context) => {
        const { addVapidKey, parsePair } = await keys();
        const pair = parsePair(await readSource(file));
        await context.db.write((tx) => addVapidKey(tx, pair, context.now()));
        await report(context);
      }),
    );
}
