import type { Command } from 'commander';
import { openClient, type ServerFlags, withServerFlags } from './client/flags.ts';
import { inert } from './output.ts';

const EXAMPLES = `
Examples:
  pushtray silence ops 2h
  pushtray silence ops 17:30
  pushtray silence ops 1h && ./upgrade.sh; pushtray silence ops off`;

async function silence(topic: string, words: string[], flags: ServerFlags): Promise<void> {
  const when = words.join(' ').trim();
  const { readTime } = await import('../senders/draft/times.ts');
  const until = /^off$/i.test(when) ? null : new Date(await readTime('The end', when, Date.now()));
  await (await openClient(flags, 'token')).silence(topic.trim(), until);
  const name = inert(topic.trim());
  console.log(until ? `${name} is silenced until ${until.toISOString()}.` : `${name} alerts again.`);
}

export function register(program: Command): void {
  const command = program
    .command('silence')
    .description('keep a topic from alerting anyone, as during maintenance')
    .argument('<topic>')
    .argument('<until...>', 'a duration such as 2h or a time, a week away at most; or off');
  withServerFlags(command).addHelpText('after', EXAMPLES).action(silence);
}
