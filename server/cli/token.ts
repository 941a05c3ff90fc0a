import type { Command } from 'commander';
import { adminCommand, withContext } from './admin.ts';
import { inert, printTable } from './output.ts';

interface Flags {
  name: string;
  topic?: string;
  read?: true;
  silence?: true;
  metrics?: true;
  expires?: string;
}

const tokens = () => import('../auth/tokens.ts');

export function register(program: Command): void {
  const token = program
    .command('token')
    .description('create, list or revoke the tokens that scripts publish and listen with');

  adminCommand(token, 'create <user>', 'print a new token, which is never shown again')
    .option('--topic <name>', 'the only topic that it can use')
    .option('--read', 'let it also listen to what its user receives')
    .option('--silence', 'let it also silence the topics that it can send to')
    .option('--metrics', 'for an admin: let it read the metrics, and do nothing else')
    .option('--name <text>', 'what it is for', 'Token')
    .option('--expires <when>', 'a duration such as 90d, or a time')
    .action((user: string, { name, expires, topic, read, silence, metrics }: Flags, command: Command) =>
      withContext(command, async (context) => {
        const { readTime } = await import('../senders/draft/times.ts');
        const expiresAt =
          expires === undefined ? undefined : await readTime('--expires', expires, context.now());
        const created = await (await tokens()).createToken(context, user, {
          name: inert(name),
          topic,
          read,
          silence,
          metrics,
          expiresAt,
        });
        console.log(created.token);
      }),
    );

  adminCommand(token, 'list [user]', "list everyone's tokens, or one user's").action(
    (user: string | undefined, _, command: Command) =>
      withContext(command, async ({ db }) => {
        const { findUserId } = await import('../db/users.ts');
        const found = await (await tokens()).listTokens(db, user ? await findUserId(db, user) : undefined);
        printTable(
          ['ID', 'USER', 'NAME', 'TOPIC', 'EXPIRES', 'LAST USED', 'READS', 'LAST REFUSAL'],
          found.map(({ id, user, name, topic, expiresAt, lastUsedAt, read, lastRefusal, lastRefusalAt }) => [
            id,
            user,
            name,
            topic,
            expiresAt,
            lastUsedAt,
            read ? 'yes' : undefined,
            lastRefusal && `${lastRefusalAt} ${lastRefusal}`,
          ]),
        );
      }),
  );

  adminCommand(token, 'revoke <id>', 'revoke a token by its id, or by the token itself').action(
    (id: string, _, command: Command) =>
      withContext(command, async (context) => (await tokens()).revokeToken(context, id)),
  );
}
