// What an import cannot bring along, and what to do about each.
import { quote } from '../../base/fields.ts';

const NAMES_SHOWN = 20;

const KINDS = {
  quiet: [
    'Topics that have no rule and nothing in the cache, which ntfy does not record',
    'Whoever next sends to one gets it alone, and nobody else is alerted. Name each with --topic NAME, and import again.',
  ],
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
  byDefault: [
    'Topics that every user could read by default. Since a name may be a secret, only admins and its known users get each',
    'Add whoever else subscribed: pushtray topic grant TOPIC USER',
  ],
  adminLeftOut: [
    'Admins who do not get a topic, since another user has reserved it',
    'To change that: pushtray topic grant TOPIC USER --owner',
  ],
  writeOnly: [
    'Users who can send to a topic but get nothing from it, as before',
    'To change that: pushtray topic grant TOPIC USER --write',
  ],
  unread: ['Topics that nobody receives', 'Add someone: pushtray topic grant TOPIC USER'],
  reserved: [
    "Topics whose names cannot be used here, such as Pushtray's own routes",
    'Give their senders another topic.',
  ],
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
  uncancellable: [
    'Topics with scheduled messages, which a token can postpone but no longer cancel',
    "Cancel one in the app, or with its user's password.",
  ],
  noCache: ['The history, and what is scheduled', 'Import with --cache.'],
  renamed: ['Applications whose topics have other names', 'Their senders need no change.'],
  clients: [
    "Gotify's clients, whose apps cannot connect to Pushtray",
    "Install Pushtray's app in their place. Their tokens can only listen, by ntfy's routes.",
  ],
  plugins: ["Gotify's plugins", 'Their history is kept. Replace each with a script that has a token.'],
} satisfies Record<string, [what: string, mend: string]>;

export type Loss = keyof typeof KINDS;

export class Losses {
  readonly #names = new Map<Loss, Set<string>>();

  add(kind: Loss, name?: string): void {
    const names = this.#names.get(kind) ?? new Set();
    this.#names.set(kind, name === undefined ? names : names.add(name));
  }

  /** A line for each kind, in the order of `KINDS`. */
  describe(): string[] {
    return Object.entries(KINDS).flatMap(([kind, [what, mend]]) => {
      const names = this.#names.get(kind as Loss);
      if (!names) return [];
      const shown = [...names].slice(0, NAMES_SHOWN).map(quote);
      if (names.size > NAMES_SHOWN) shown.push(`and ${names.size - NAMES_SHOWN} more`);
      return `- ${what}${shown.length > 0 ? `: ${shown.join(', ')}` : ''}. ${mend}`;
    });
  }
}
