// Who may do what. docs/security.md has the same table in words.

import type { Role } from '../../src/protocol/account.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import type { Flag, Tables } from '../db/tables.ts';
import { equalsIgnoringCase, isOwnInbox, ownInbox } from './names.ts';

/** Who may call a route. `sender` admits tokens too, and `metrics` admits admins and their tokens with that right. */
export type Access = 'public' | 'sender' | 'user' | 'metrics' | 'admin';

/** A topic, and the caller's role in it, if any. */
export interface Place {
  topic: string;
  role: Role | null | undefined;
}

export type Origin = Pick<Tables['notifications'], 'sender_id' | 'token_id'>;

const isSender = ({ token, userId }: Caller, origin: Origin): boolean =>
  token ? origin.token_id === token.id : origin.sender_id === userId;
const manages = ({ admin }: Caller, { role }: Place): boolean => admin || role === 'owner';
const isOutside = (token: Caller['token'], topic: string): boolean =>
  Boolean(token?.topic && !equalsIgnoringCase(topic, token.topic));
const RANKS: Role[] = ['reader', 'writer', 'owner'];

export const writes = (role: Place['role']): boolean => role === 'owner' || role === 'writer';

/** True for an imported writer who receives nothing. A writer to another user's own inbox does not count. */
export function onlySends({ topic, follows }: { topic: string; follows: Flag | null | undefined }): boolean {
  return follows === 0 && !isOwnInbox(topic);
}

function reachOf({ sends, reads, readsMetrics }: NonNullable<Caller['token']>): string {
  if (!sends) return `This token can only ${readsMetrics ? 'read the metrics' : 'listen'}.`;
  return `A token can only publish, ${reads ? 'listen, ' : ''}and follow or withdraw what it published.`;
}

/** Each rule gives the reason for a refusal, or nothing. */
const RULES = {
  call({ token, admin }: Caller, access: Access) {
    if (token && access !== (token.readsMetrics ? 'metrics' : 'sender')) return reachOf(token);
    return (
      (access === 'admin' || access === 'metrics') && !admin && translatable('Only an admin can do this.')
    );
  },
  publish({ token, admin }: Caller, { topic, role }: Place) {
    if (token?.sends === false) return reachOf(token);
    if (isOutside(token, topic))
      return translatable('This token can publish only to "{topic}".', { topic: String(token?.topic) });
    return (
      !(admin || writes(role)) &&
      translatable('You may not publish to "{topic}": ask its owner for a grant.', { topic })
    );
  },
  /** Read the caller's own entry. Nobody reads another user's, not even an admin. */
  readEntry: ({ token, userId }: Caller, entry: { user_id: number | null; topic: string }) =>
    (token?.reads === false || isOutside(token, entry.topic) || entry.user_id !== userId) &&
    'It is not in your inbox.',
  /** Stream the caller's own entries in a topic. Refused where the caller could never get any. */
  listen({ token, admin, name }: Caller, { topic, role, isFree }: Place & { isFree: boolean }) {
    if (token?.reads === false) return 'This token can only send. To listen, make one that may also read.';
    if (isOutside(token, topic)) return `This token can listen only to "${token?.topic}".`;
    if (isOwnInbox(topic)) return topic !== ownInbox(name) && "Nobody can listen to another's inbox.";
    return !(role || isFree || admin) && `You are no member of "${topic}": ask its owner to add you.`;
  },
  /** Read a notification, and see how far it got on everyone's devices. */
  follow: (caller: Caller, origin: Origin) =>
    !isSender(caller, origin) && 'Only its sender can follow a notification.',
  /** Withdraw a notification, or mark it handled for everyone. */
  end: (caller: Caller, origin: Origin) =>
    !isSender(caller, origin) && 'Only its sender can withdraw a notification.',
  /** See and cancel what others have scheduled there. */
  oversee: ({ token }: Caller, { topic, role }: Place) =>
    (token !== undefined || role !== 'owner') && `Only an owner of "${topic}" can see what waits there.`,
  /** Someone who may only write to another user's inbox sees nothing of it, and neither does an admin. */
  seeChecks: ({ admin, name }: Caller, { topic, role }: Place) =>
    !(isOwnInbox(topic) ? topic === ownInbox(name) : admin || role) &&
    translatable('Only a writer in "{topic}" can make or change its checks.', { topic }),
  changeChecks: (caller: Caller, place: Place): string | false =>
    RULES.seeChecks(caller, { ...place, role: writes(place.role) ? place.role : null }),
  silence(caller: Caller, place: Place): string | false {
    const { token, name } = caller;
    const { topic } = place;
    if (token?.silences === false)
      return 'This token cannot silence a topic: make one that may, with --silence.';
    if (isOutside(token, topic)) return `This token can silence only "${token?.topic}".`;
    return (
      !(isOwnInbox(topic) ? topic === ownInbox(name) : caller.admin || writes(place.role)) &&
      translatable('Only a writer in "{topic}" can silence it.', { topic })
    );
  },
  /** See a topic's policy, its rules and who is on duty. */
  readPolicy: ({ admin }: Caller, { topic, role }: Place) =>
    !(admin || role) && translatable('Only a member of "{topic}" can see its policy.', { topic }),
  /** Change a topic's members, policy or rules, or delete it. */
  manage: (caller: Caller, place: Place) =>
    !manages(caller, place) &&
    translatable('Only an owner of "{topic}" can manage it.', { topic: place.topic }),
  /** A member who has left may come back, in no higher role than the one in the departure record. */
  comeBack: (_: Caller, { kept, asked }: { kept: Role; asked: Role }) =>
    RANKS.indexOf(asked) > RANKS.indexOf(kept) && `You can come back only as a ${kept}.`,
  /** Anyone may leave. */
  removeMember: (caller: Caller, place: Place & { user: string }): string | false =>
    place.user !== caller.name && RULES.manage(caller, place),
};

type Action = keyof typeof RULES;
type Subject<Name extends Action> = Parameters<(typeof RULES)[Name]>[1];

function refusal<Name extends Action>(caller: Caller, action: Name, subject: Subject<Name>): string | false {
  const rules: { [Each in Action]: (caller: Caller, subject: Subject<Each>) => string | false } = RULES;
  return rules[action](caller, subject);
}

export function may<Name extends Action>(caller: Caller, action: Name, subject: Subject<Name>): boolean {
  return !refusal(caller, action, subject);
}

export function assertMay<Name extends Action>(caller: Caller, action: Name, subject: Subject<Name>): void {
  const reason = refusal(caller, action, subject);
  if (reason) throw new Problem(403, reason, { field: action === 'publish' ? 'topic' : undefined });
}
