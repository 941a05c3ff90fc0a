import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import { decodeBytes } from '../base/text.ts';
import { adminCommand, withContext } from './admin.ts';
import { printTable } from './output.ts';

const accounts = () => import('../auth/accounts.ts');

/** Sets the password that is piped in, or else a random one, which it prints. */
async function withPassword(command: Command, set: (password: string) => Promise<unknown>): Promise<void> {
  const { passwordStdin } = command.opts();
  const password = passwordStdin
    ? decodeBytes(await buffer(process.stdin)).replace(/[\r\n]+$/, '')
    : (await accounts()).randomPassword();
  if (/[\r\n]/.test(password)) throw new Error('The password must be on one line.');
  await set(password);
  if (!passwordStdin) console.log(`Password: ${password}`);
}

export function register(program: Command): void {
  const user = program.command('user').description('add, list, change or remove users');
  const withPasswordFlag = (command: Command): Command =>
    command.option('--password-stdin', 'read the password from a pipe (default: print a random one)');

  withPasswordFlag(adminCommand(user, 'add <name>', 'add a user', ['realm']))
    .option('--admin', 'may publish anywhere and manage accounts')
    .action((name: string, { admin }: { admin?: boolean }, command: Command) =>
      withContext(command, (context) =>
        withPassword(command, async (password) =>
          (await accounts()).addAccount(context, { name, password, admin }),
        ),
      ),
    );

  adminCommand(user, 'list', 'list the users').action((_, command: Command) =>
    withContext(command, async ({ db }) => {
      const { listUsers } = await import('../auth/users.ts');
      const rows = (await listUsers(db)).map(({ name, admin, source, suspended }) => [
        name,
        admin ? 'admin' : 'user',
        suspended ? (source === 'file' ? 'gone from its file' : 'being removed') : source,
      ]);
      printTable(['NAME', 'RANK', 'PASSWORD IN'], rows);
    }),
  );

  withPasswordFlag(
    adminCommand(user, 'passwd <name>', 'set a password, and sign the user out everywhere', ['realm']),
  ).action((name: string, _, command: Command) =>
    withContext(command, (context) =>
      withPassword(command, async (password) =>
        (await accounts()).changeAccount(context, name, { password }),
      ),
    ),
  );

  adminCommand(user, 'remove <name>', 'remove a user, with their inbox, devices and tokens').action(
    (name: string, _, command: Command) =>
      withContext(command, async (context) =>
        (await import('../inbox/departed-sender.ts')).removeUser(context, name),
      ),
  );
}
