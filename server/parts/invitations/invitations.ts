// Links that work once: to make an account, or to set a password that was forgotten.

import type { Invitation } from '../../../src/protocol/account.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import { assertNotInFile, insertAccount, setPassword } from '../../auth/accounts.ts';
import { isNameTaken } from '../../auth/names.ts';
import type { Caller } from '../../base/caller.ts';
import { fingerprint, randomId, randomText } from '../../base/ids.ts';
import { Problem } from '../../base/problem.ts';
import { DAY, iso } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import type { Reader } from '../../db/database.ts';
import { faultInName, findUserId, requireUser } from '../../db/users.ts';
import { grant } from '../../topics/members.ts';
import { assertTopicName, isOwnInbox } from '../../topics/names.ts';
import { noSuchTopic, placeOf } from '../../topics/topics.ts';

const LIFETIME_MS = { newAccount: 7 * DAY, newPassword: DAY };
/** 131 bits, so guesses need no counting. */
const SECRET_LENGTH = 22;

async function findLive({ sql }: Reader, now: number, hash?: string): Promise<Invitation[]> {
  const rows = await sql
    .selectFrom('invitations')
    .innerJoin('users as makers', 'makers.id', 'maker_id')
    .leftJoin('users', 'users.id', 'user_id')
    .select(['invitations.id', 'makers.name as by', 'users.name as user', 'expires_at'])
    .where((eb) => eb.and({ hash, 'makers.suspended': 0 }))
    .where('expires_at', '>', now)
    .orderBy('expires_at')
    .execute();
  const invitations: Invitation[] = [];
  for (const { id, by, user, expires_at } of rows) {
    const topics = await sql
      .selectFrom('invited_topics')
      .select(['topic as name', 'role'])
      .where('invitation_id', '=', id)
      .orderBy('topic')
      .execute();
    invitations.push({ id, by, user: user ?? undefined, topics, expiresAt: iso(expires_at) });
  }
  return invitations;
}

export function listInvitations({ db, now }: Context): Promise<Invitation[]> {
  return findLive(db, now());
}

export async function readInvitation(reader: Reader, secret: string, now: number): Promise<Invitation> {
  // A link that is pasted from a chat often brings the sentence's full stop along.
  const [invitation] = await findLive(reader, now, fingerprint(secret.trim().slice(0, SECRET_LENGTH)));
  if (invitation) return invitation;
  throw new Problem(404, translatable('This link was used, withdrawn or is too old. Ask for a new one.'), {
    field: 'secret',
  });
}

export function invite(
  { db, now }: Context,
  maker: Caller,
  { user, topics }: Pick<Invitation, 'user' | 'topics'>,
): Promise<Invitation & { secret: string }> {
  if (user !== undefined && topics.length > 0) {
    throw new Problem(400, 'A link for a new password carries no topics.', { field: 'topics' });
  }
  const [id, secret] = [randomId(), randomText(SECRET_LENGTH)];
  return db.write(async (tx) => {
    const account = user === undefined ? undefined : await requireUser(tx, user);
    if (account) assertNotInFile(account);
    const expires_at = now() + LIFETIME_MS[account ? 'newPassword' : 'newAccount'];
    await tx.sql
      .insertInto('invitations')
      .values({ id, hash: fingerprint(secret), maker_id: maker.userId, user_id: account?.id, expires_at })
      .execute();
    for (const [topic, role] of new Map(topics.map(({ name, role }) => [name, role]))) {
      assertTopicName(topic);
      if ((await placeOf(tx, maker, topic)).role === undefined) throw noSuchTopic(topic);
      if (isOwnInbox(topic) && role !== 'writer') {
        throw new Problem(400, `Others can only write to "${topic}".`, { field: 'topics' });
      }
      await tx.sql.insertInto('invited_topics').values({ invitation_id: id, topic, role }).execute();
    }
    return { ...(await readInvitation(tx, secret, now())), secret };
  });
}

export async function withdrawInvitation({ db }: Context, id: string): Promise<void> {
  const withdrawn = await db.write(({ sql }) =>
    sql.deleteFrom('invitations').where('id', '=', id).returning('id').executeTakeFirst(),
  );
  if (!withdrawn) throw new Problem(404, translatable('There is no such invitation.'));
}

async function assertNameIsFree(reader: Reader, name: string): Promise<void> {
  const fault = faultInName(name);
  if (fault) throw new Problem(400, fault, { field: 'name' });
  if (await isNameTaken(reader, name))
    throw new Problem(409, translatable('The name "{name}" is taken. Choose another.', { name }), {
      field: 'name',
    });
}

/** Uses the link up, and gives the id of the account. A refusal leaves the link as it was. */
export function acceptInvitation(
  { db, realm, now }: Context,
  { secret, name = '', password }: { secret: string; name?: string | undefined; password: string },
): Promise<number> {
  return db.write(async (tx) => {
    const { id, user = '', topics } = await readInvitation(tx, secret, now());
    await tx.sql.deleteFrom('invitations').where('id', '=', id).execute();
    if (user) {
      await setPassword(tx, await requireUser(tx, user), { realm, password });
    } else {
      await assertNameIsFree(tx, name);
      await insertAccount(tx, realm, { name, password });
      for (const topic of topics) await grant(tx, topic.name, { user: name, role: topic.role }, 'admin');
    }
    return findUserId(tx, user || name);
  });
}
