import type { Command } from 'commander';
import { adminCommand, withContext } from './admin.ts';
import { printTable } from './output.ts';

const members = () => import('../topics/members.ts');

export function register(program: Command): void {
  const topics = program.command('topic').description('say who reads and writes a topic');

  adminCommand(topics, 'grant <topic> <user>', 'have a user follow a topic, which is made if it is new')
    .option('--write', 'the user may publish to it too')
    .option('--owner', 'the user may also manage its members')
    .action((name: string, user: string, flags: { write?: boolean; owner?: boolean }, command: Command) =>
      withContext(command, async ({ db, now }) => {
        const { grant, listMembers } = await members();
        const { ensureTopic } = await import('../topics/destination.ts');
        const role = flags.owner ? 'owner' : flags.write ? 'writer' : 'reader';
        await db.write(async (tx) => {
          const topic = await ensureTopic(tx, name, now());
          // An owner already has every right, and a grant must not demote the owner.
          const owns = (await listMembers(tx, topic)).some(
            (member) => member.user === user && member.role === 'owner',
          );
          if (!owns) await grant(tx, topic, { user, role }, 'admin');
        });
      }),
    );

  adminCommand(topics, 'list [topic]', 'list the members of every topic, or of one').action(
    (topic: string | undefined, _, command: Command) =>
      withContext(command, async ({ db }) => {
        const found = await (await members()).listMembers(db, topic);
        printTable(
          ['TOPIC', 'USER', 'ROLE'],
          found.map(({ topic, user, role, sendsOnly }) => [topic, user, sendsOnly ? 'only sends' : role]),
        );
      }),
  );

  adminCommand(topics, 'revoke <topic> <user>', 'take a user out of a topic').action(
    (topic: string, user: string, _, command: Command) =>
      withContext(command, async ({ db, now }) => {
        const { revoke } = await members();
        await db.write((tx) => revoke(tx, topic, user, 'admin', now()));
      }),
  );

  adminCommand(topics, 'delete <topic>', 'delete a topic; what was received stays').action(
    (topic: string, _, command: Command) =>
      withContext(command, async (context) =>
        (await import('../topics/manage.ts')).removeTopic(context, undefined, topic),
      ),
  );
}
