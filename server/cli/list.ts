import { type Command, Option } from 'commander';
import type { ListQuery } from '../../client/client.ts';
import { openClient, type ServerFlags, wholeNumber, withServerFlags } from './client/flags.ts';

interface Flags extends ServerFlags, Pick<ListQuery, 'state' | 'topic'> {
  search?: string;
  limit: number;
  json?: boolean;
  follow?: boolean;
}

const EXAMPLES = `
Examples:
  pushtray list --state open
  pushtray list --topic ops --search disk --json
  pushtray list --search '"disk full" -staging'
  pushtray list --follow --limit 0 --json`;

async function list({ state, topic, search, limit, json, follow, ...server }: Flags): Promise<void> {
  const client = await openClient(server, 'user');
  const { toJson, toLine } = await import('./client/format.ts');
  const { arrivals, newest } = await import('./client/watch.ts');
  const query = { state, topic, q: search };
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // EPIPE is no failure: the reader has closed the pipe, as `head` does.
    if (error.code !== 'EPIPE') console.error(`Cannot write the list: ${error.message}.`);
    process.exit(error.code === 'EPIPE' ? 0 : 1);
  });

  if (follow) {
    for await (const item of arrivals(client, query, limit)) console.log(json ? toJson(item) : toLine(item));
    return;
  }
  const items = await newest(client, query, limit);
  if (json) console.log(toJson(items));
  else if (items.length === 0) console.error('No notifications.');
  else console.log(items.map(toLine).join('\n'));
}

export function register(program: Command): void {
  const command = program
    .command('list')
    .description('list your notifications, newest first')
    .addOption(new Option('--state <state>', 'only these').choices(['open', 'snoozed', 'handled']))
    .option('--topic <name>', 'only this topic')
    .option('--search <words>', 'only those with these words or "phrases", and none of the -excluded')
    .option('-n, --limit <number>', 'how many', wholeNumber, 20)
    .option('--json', 'print an array; with --follow, one object a line')
    .option('-f, --follow', 'print oldest first, and go on printing new ones');
  withServerFlags(command).addHelpText('after', EXAMPLES).action(list);
}
