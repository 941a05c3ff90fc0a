// What an import cannot bring along, and what to do about each.
import { quote } from '../../base/fields.ts';

const NAMES_SHOWN = 20;

const KINDS = {
  anonymous: [
    'Topics to which ntfy let anyone send with no account',
    'Give each such sender a token: pushtray token create USER --topic TOPIC',
  ],
  anonymousReaders: [
    'Topics that ntfy let anyone read with no account',
    'Give each such listener a token: pushtray token create USER --read',
  ],
  noDefault: [
    "ntfy's auth-default-access, which is not in its files and was taken to be deny-all",
    "If it is another, import with --default-access. ntfy's own default is read-write.",
  ],
  unruled: [
    'Users who have used a topic with no rule for it, and now cannot',
    'Import with --default-access, or else: pushtray topic grant TOPIC USER --write',
  ],
  wildcard: [
    'Wildcards, which were applied only to the topics that are known now',
    'A new topic belongs to whoever first sends to it. Add the others: pushtray topic grant TOPIC USER',
  ],
  writeOnly: [
    'Users who can send to a topic but get nothing from it, as before',
    'To change that: pushtray topic grant TOPIC USER --write',
  ],
  unread: ['Topics that nobody receives', 'Add someone: pushtray topic grant TOPIC USER'],
  reserved: ["Topics whose names are Pushtray's own routes", 'Give their senders another topic.'],
  taken: [
    'Topics whose names are taken here, with their rights and messages',
    'Let their senders in: pushtray topic grant TOPIC USER --write. Or delete the topic here, and import again.',
  ],
  noPassword: ['Users with no password that can be checked here', 'Set one: pushtray user passwd USER'],
  noAdmin: ['An admin, since there is none', 'Add one: pushtray user add NAME --admin'],
  mail: ["Users' mail addresses", 'With mail set up: pushtray user mail USER ADDRESS'],
  binary: [
    'Topics with binary messages, as for UnifiedPush',
    'Pushtray does not serve that: keep ntfy for them.',
  ],
  files: ['Uploaded files', 'Their notifications name them. Save what you need from attachment-cache-dir.'],
  unscheduled: ['Scheduled messages in topics to which nobody can send', 'Send them again.'],
  noCache: ['The history, and what is scheduled', 'Import with --cache.'],
  clients: [
    "Gotify's clients, whose apps cannot connect to Pushtray",
    "Install Pushtray's app in their place. Their tokens can only listen, as ntfy's do.",
  ],
  plugins: ["Gotify's plugins", 'Their history is kept. Replace each with a script that has a token.'],
} satisfies Record<string, [what: string, mend: string]>;

type Kind = keyof typeof KINDS;

export class Losses {
  readonly #names = new Map<Kind, Set<string>>();

  add(kind: Kind, name?: string): void {
    const names = this.#names.get(kind) ?? new Set();
    this.#names.set(kind, name === undefined ? names : names.add(name));
  }

  /** A line for each kind, in the order of `KINDS`. */
  describe(): string[] {
    return Object.entries(KINDS).flatMap(([kind, [what, mend]]) => {
      const names = this.#names.get(kind as Kind);
      if (!names) return [];
      const shown = [...names].slice(0, NAMES_SHOWN).map(quote);
      if (names.size > NAMES_SHOWN) shown.push(`and ${names.size - NAMES_SHOWN} more`);
      return `- ${what}${shown.length > 0 ? `: ${shown.join(', ')}` : ''}. ${mend}`;
    });
  }
}
