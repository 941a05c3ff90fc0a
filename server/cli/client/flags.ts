// What the clients of a running server share. Every command loads this file, so it loads the client only on demand.
import { setFlagsFromString } from 'node:v8';
import { type Command, InvalidArgumentError } from 'commander';
import type { Client, Draft } from '../../../client/index.ts';
import type { Priority } from '../../../src/protocol/notification.ts';
import { readSecretVariable } from '../../base/variables.ts';

export interface ServerFlags {
  url?: string;
  token?: string;
  user?: string;
  password?: string;
  retries?: number;
}

export interface DraftFlags {
  title?: string;
  topic?: string;
  priority?: Priority;
  tags?: string[];
  link?: string;
  key?: string;
  resolved?: boolean;
  repeat?: string;
}

export const DRAFT_FLAGS: (keyof DraftFlags)[] = [
  'title',
  'topic',
  'priority',
  'tags',
  'link',
  'key',
  'resolved',
  'repeat',
];

const DEFAULT_URL = 'http://127.0.0.1:8080';
const PRIORITY_NAMES = ['min', 'low', 'default', 'high', 'urgent'];

export function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text.trim())) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

function parsePriority(text: string): Priority {
  const name = text.trim().toLowerCase().replace(/^max$/, 'urgent');
  const priority = /^[1-5]$/.test(name) ? Number(name) : PRIORITY_NAMES.indexOf(name) + 1;
  if (!priority) throw new InvalidArgumentError(`It must be 1 to 5, or ${PRIORITY_NAMES.join(', ')}.`);
  return priority as Priority;
}

function addTags(list: string, earlier: string[] = []): string[] {
  return [...earlier, ...list.split(',').map((tag) => tag.trim())].filter(Boolean);
}

export function withServerFlags(command: Command): Command {
  return command
    .optionsGroup('Server:')
    .option('--url <address>', `or PUSHTRAY_URL (default ${DEFAULT_URL})`)
    .option('--token <token>', 'or PUSHTRAY_TOKEN; it can send, but not list')
    .option('-u, --user <name>', 'or PUSHTRAY_USER')
    .option('--password <password>', "or PUSHTRAY_PASSWORD, which this machine's other users cannot see")
    .option('--retries <number>', 'while the server is unreachable or busy (default 5)', wholeNumber);
}

export function withDraftFlags(command: Command): Command {
  return command
    .option('-t, --title <text>', 'its title')
    .option('--topic <name>', "a topic, or @user (default: the token's topic, or your own inbox)")
    .option('-p, --priority <level>', `1 to 5, or ${PRIORITY_NAMES.join(', ')}`, parsePriority)
    .option('--tags <list>', 'separated by commas', addTags)
    .option('--link <address>', 'what a tap opens')
    .option('--key <key>', 'replace the earlier notification with this key')
    .option('--resolved', 'with --key: the incident is over')
    .option('--repeat <duration>', 'alert again this often until it is handled, such as 10m');
}

export function draftOf({ title, topic, priority, tags, link, key, resolved, repeat }: DraftFlags): Draft {
  return { title, topic, priority, tags, url: link, key, resolved, repeat };
}

export function loadClient(): Promise<typeof import('../../../client/index.ts')> {
  // `fetch` parses with WebAssembly, and Node would not exit until V8 had finished optimising that.
  setFlagsFromString('--liftoff-only');
  return import('../../../client/index.ts');
}

/** A flag beats a variable. Between a token and a user from the same place, `preferred` decides. */
export async function openClient(flags: ServerFlags, preferred: 'token' | 'user'): Promise<Client> {
  const { env } = process;
  const { createClient } = await loadClient();
  const server = { url: flags.url ?? (env.PUSHTRAY_URL?.trim() || DEFAULT_URL), retries: flags.retries };
  const { token, user } =
    flags.token === undefined && flags.user === undefined
      ? { token: readSecretVariable('PUSHTRAY_TOKEN', env)?.value.trim(), user: env.PUSHTRAY_USER?.trim() }
      : flags;

  if (token && (!user || preferred === 'token')) return createClient({ ...server, token });
  if (!user) {
    const account = '--user and --password, or PUSHTRAY_USER and PUSHTRAY_PASSWORD';
    throw new Error(`Give ${preferred === 'token' ? '--token or PUSHTRAY_TOKEN, or else ' : ''}${account}.`);
  }
  // User names cannot contain a colon, so curl's `-u name:password` works here too.
  const [username = '', ...rest] = user.split(':');
  // A variable that was read from a file may end in a line break.
  const password =
    flags.password ??
    (rest.join(':') || readSecretVariable('PUSHTRAY_PASSWORD', env)?.value.replace(/[\r\n]+$/, ''));
  if (!password) throw new Error(`Give ${username}'s password with --password or PUSHTRAY_PASSWORD.`);
  return createClient({ ...server, username, password });
}
