// Reads ntfy's `user.db`.
import { z } from 'zod';
import { SECOND } from '../../../base/time.ts';
import { bcrypt, flag, json, text, token } from '../columns.ts';
import type { Losses } from '../losses.ts';
import type { SourceToken, SourceUser } from '../source.ts';
import type { SourceFile } from '../source-file.ts';

/** The anonymous user. Its rules also hold for any user who has no matching rule. */
export const EVERYONE = 'u_everyone';

export interface Rule {
  userId: string;
  /** For SQL's LIKE, as in `my\_alerts%`. */
  pattern: string;
  read: boolean;
  write: boolean;
  /** The user who has reserved the topic. */
  ownerId: string | null;
}

/** A user has sent to a topic, or subscribed to it in the web app. */
export interface Use {
  userId: string;
  topic: string;
}

export interface UserDb {
  /** When the file was made, which tells one server's topics from another's. */
  created: number | undefined;
  /** By ntfy's id. */
  users: Map<string, SourceUser>;
  tokens: SourceToken[];
  rules: Rule[];
  subscriptions: Use[];
}

const prefsSchema = z.object({
  subscriptions: z.array(z.object({ base_url: z.string().optional(), topic: z.string() })),
});

function assertIsUserDb(file: SourceFile): void {
  if (file.has('messages', 'mid')) throw new Error(`${file.path} is ntfy's cache: give it with --cache.`);
  const isKnown =
    file.has('user', 'id', 'user', 'pass', 'role', 'prefs', 'created', 'deleted') &&
    file.has('user_token', 'user_id', 'token', 'label', 'expires') &&
    file.has('user_access', 'user_id', 'topic', 'read', 'write', 'owner_user_id');
  if (!isKnown) throw new Error(`${file.path} is not the auth-file of an ntfy 2: it lacks its tables.`);
}

function readTokens(file: SourceFile, users: UserDb['users']): SourceToken[] {
  const rows = file.rows(
    z.object({ user_id: text, token, label: text, expires: z.number() }),
    'select user_id, token, label, cast(expires as real) as expires from user_token order by rowid',
  );
  return [...rows].flatMap(({ user_id, token: kept, label, expires }) => {
    const user = users.get(user_id);
    const expiresAt = expires === 0 ? undefined : expires * SECOND;
    return user ? { kept, user, name: label, sends: true, reads: true, expiresAt } : [];
  });
}

export function readUserDb(file: SourceFile, losses: Losses): UserDb {
  assertIsUserDb(file);
  const [users, subscriptions] = [new Map<string, SourceUser>(), [] as Use[]];
  for (const { id, name, pass, role, prefs } of file.rows(
    z.object({ id: text, name: text, pass: bcrypt, role: z.enum(['admin', 'user']), prefs: json }),
    `select id, user as name, pass, role, prefs from user where deleted is null and role <> 'anonymous' order by rowid`,
  )) {
    users.set(id, { origin: `ntfy user ${id}`, name, admin: role === 'admin', bcrypt: pass });
    // The files do not have the server's own address, so only the public server's topics can be told apart.
    for (const { base_url, topic } of prefsSchema.safeParse(prefs).data?.subscriptions ?? [])
      if (base_url !== 'https://ntfy.sh') subscriptions.push({ userId: id, topic });
  }
  if (file.has('user_email') && file.count('user_email') > 0) losses.add('mail');
  const rules = file.rows(
    z.object({ userId: text, pattern: text, read: flag, write: flag, ownerId: z.string().nullable() }),
    'select user_id as userId, topic as pattern, read, write, owner_user_id as ownerId from user_access',
  );
  const [everyone] = file.rows(
    z.object({ created: z.number() }),
    `select created from user where id = '${EVERYONE}'`,
  );
  return {
    created: everyone?.created,
    users,
    subscriptions,
    tokens: readTokens(file, users),
    rules: [...rules].filter(({ userId }) => userId === EVERYONE || users.has(userId)),
  };
}
