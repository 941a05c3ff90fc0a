import type { Command } from 'commander';
import {
  type DraftFlags,
  draftOf,
  openClient,
  type ServerFlags,
  withDraftFlags,
  withServerFlags,
} from './client/flags.ts';

interface Flags extends DraftFlags, ServerFlags {
  markdown?: boolean;
  file?: string;
  delay?: string;
  wait?: boolean;
}

const EXAMPLES = `
Examples:
  pushtray send "Backup finished"
  df -h | pushtray send --title "Disk space" --topic ops
  pushtray send --wait "Put in the next tape" && echo "Someone has seen it"
  pushtray send --delay 2h "Take the laundry out"`;

async function send(words: string[], flags: Flags): Promise<void> {
  const client = await openClient(flags, 'token');
  const { readAttachment, readPipe } = await import('./client/input.ts');
  const file = flags.file === undefined ? undefined : await readAttachment(flags.file);
  const body = words.length > 0 || process.stdin.isTTY ? words.join(' ') : await readPipe(process.stdin);
  if (!body && !flags.title && !file && !flags.resolved)
    throw new Error('There is nothing to send: give some text, or pipe it in.');

  const { markdown, delay } = flags;
  const { id } = await client.send({ ...draftOf(flags), body, markdown, delay, file });
  console.log(id);
  if (flags.wait) {
    const { untilHandled } = await import('./client/watch.ts');
    await untilHandled(client, id);
  }
}

export function register(program: Command): void {
  const command = program
    .command('send')
    .description('send a notification, and print its id')
    .argument('[text...]', 'its body (default: what is piped in)');
  withDraftFlags(command)
    .option('--markdown', 'the body is Markdown')
    .option('--file <path>', 'attach a file')
    .option('--delay <when>', 'deliver it later: a duration such as 30m, or a time')
    .option('--wait', 'do not exit until it is handled, which means "seen" and not "yes"');
  withServerFlags(command).addHelpText('after', EXAMPLES).action(send);
}
