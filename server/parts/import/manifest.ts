import { type Command, Option } from 'commander';
import type { Manifest } from '../part.ts';
import { DEFAULT_ACCESS } from './ntfy/default-access.ts';

const parent = { name: 'import', description: 'take over the users, tokens and history of ntfy or Gotify' };

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

function addCommonFlags(command: Command): void {
  command
    .option('--dry-run', 'say what would be imported, and import nothing')
    .option('--join <name>', 'this user is the one who has that name here; may be repeated', collect)
    .option('--rename <old=new>', 'give a user another name; may be repeated', collect);
}

export const importing: Manifest = {
  commands: [
    {
      parent,
      usage: 'ntfy',
      description: "import from ntfy's SQLite files",
      addFlags(command) {
        command
          .requiredOption('--users <file>', 'its auth-file, such as /var/lib/ntfy/user.db')
          .option('--cache <file>', 'its cache-file, for the history and what is scheduled')
          .option('--topic <name>', 'a topic that its files may not show; may be repeated', collect)
          .addOption(
            new Option('--default-access <access>', 'its auth-default-access (default: deny-all)').choices(
              DEFAULT_ACCESS,
            ),
          );
        addCommonFlags(command);
      },
      async run(context, _, { users, cache, defaultAccess, topic = [], ...flags }) {
        const [{ runImport }, { readNtfy }] = await Promise.all([
          import('./run.ts'),
          import('./ntfy/read.ts'),
        ]);
        return runImport(context, flags, (open) =>
          readNtfy(open, { users, cache, defaultAccess, topics: topic }),
        );
      },
    },
    {
      parent,
      usage: 'gotify <file>',
      description: "import from Gotify's SQLite file, such as data/gotify.db",
      addFlags: addCommonFlags,
      async run(context, [file = ''], flags) {
        const [{ runImport }, { readGotify }] = await Promise.all([
          import('./run.ts'),
          import('./gotify.ts'),
        ]);
        return runImport(context, flags, (open) => readGotify(open(file)));
      },
    },
  ],
};
