import type { Token } from '../../src/protocol/account.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { randomId } from '../base/ids.ts';
import { Problem } from '../base/problem.ts';
import { iso } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import type { Reader } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import type { Tables } from '../db/tables.ts';
import { requireUser } from '../db/users.ts';
import { assertMay } from '../topics/access.ts';
import { claimTopic } from '../topics/destination.ts';
import { recallUnauthorised } from '../topics/recall.ts';
import { noteUse } from './last-use.ts';
import { hashOf, randomToken } from './token-formats.ts';
import { noteRefusal } from './token-refusals.ts';
import { toCaller } from './users.ts';

const TOKENS_PER_USER = 1000;

export interface NewToken {
  name: string;
  topic?: string | undefined;
  read?: boolean | undefined;
  silence?: boolean | undefined;
  /** It reads the metrics, and does nothing else. */
  metrics?: boolean | undefined;
  expiresAt?: number | undefined;
}

function toToken(row: Tables['tokens'], user: string): Token {
  return {
    id: row.id,
    name: row.name,
    user,
    topic: row.topic ?? undefined,
    send: row.sends === 1,
    read: row.reads === 1,
    silence: row.silences === 1,
    metrics: row.reads_metrics === 1,
    createdAt: iso(row.created_at),
    expiresAt: iso(row.expires_at),
    lastUsedAt: iso(row.last_used_at),
    lastRefusal: row.last_refusal ?? undefined,
    lastRefusalAt: iso(row.last_refusal_at),
  };
}

/** Only the hash is stored, so this is the one time that the token itself is seen. */
export function createToken(
  context: Context,
  user: string,
  { name, topic, read, silence, metrics, expiresAt }: NewToken,
): Promise<Token & { token: string }> {
  const now = context.now();
  if (expiresAt !== undefined && expiresAt <= now) {
    throw new Problem(400, translatable('A token must expire in the future.'), { field: 'expiresAt' });
  }
  if (metrics && (topic !== undefined || read || silence)) {
    const message = translatable('A token for the metrics has no topic and no other right.');
    throw new Problem(400, message, { field: 'metrics' });
  }
  const token = randomToken();
  return context.db.write(async (tx) => {
    const owner = toCaller(await requireUser(tx, user));
    const { userId } = owner;
    if (metrics) assertMay(owner, 'call', 'metrics');
    const existing = await tx.sql.selectFrom('tokens').select('id').where('user_id', '=', userId).execute();
    if (existing.length >= TOKENS_PER_USER) {
      throw new Problem(
        409,
        translatable('A user has at most {count} tokens: revoke one first.', { count: TOKENS_PER_USER }),
      );
    }
    const row: Tables['tokens'] = {
      id: randomId(),
      hash: hashOf(token),
      user_id: userId,
      name,
      // The topic is claimed now, or another user could take its name before the token's first publish.
      topic: topic === undefined ? null : (await claimTopic(tx, owner, topic, now)).topic,
      sends: metrics ? 0 : 1,
      reads: read ? 1 : 0,
      silences: silence ? 1 : 0,
      reads_metrics: metrics ? 1 : 0,
      gotify_priority: null,
      created_at: now,
      expires_at: expiresAt ?? null,
      last_used_at: null,
      last_refusal: null,
      last_refusal_at: null,
    };
    await tx.sql.insertInto('tokens').values(row).execute();
    return { ...toToken(row, user), token };
  });
}

/** One user's tokens, or everyone's. */
export async function listTokens({ sql }: Reader, userId?: number): Promise<Token[]> {
  const all = sql
    .selectFrom('tokens')
    .innerJoin('users', 'users.id', 'user_id')
    .selectAll('tokens')
    .select('users.name as user')
    .orderBy('created_at');
  const rows = await (userId === undefined ? all : all.where('user_id', '=', userId)).execute();
  return rows.map((row) => toToken(row, row.user));
}

/** Takes the token's id, or the token itself, which may be all that is known of a leaked one. */
export function revokeToken({ db }: Context, idOrToken: string, ownerId?: number): Promise<void> {
  return db.write(async (tx) => {
    const named = tx.sql
      .deleteFrom('tokens')
      .where((eb) => eb.or({ id: idOrToken, hash: hashOf(idOrToken) }))
      .returning('user_id');
    const revoked = await (ownerId === undefined ? named : named.where('user_id', '=', ownerId)).execute();
    if (revoked.length === 0) throw new Problem(404, translatable('There is no such token.'));
    for (const { user_id } of revoked) await recallUnauthorised(tx, { sender_id: user_id });
    tx.signal({ kind: 'access' });
  });
}

const selectToken = prepare((sql, { hash }: { hash: string }) =>
  sql
    .selectFrom('tokens')
    .innerJoin('users', 'users.id', 'user_id')
    .select([
      'users.id',
      'users.name',
      'admin',
      'tokens.id as tokenId',
      'tokens.name as tokenName',
      'topic',
      'sends',
      'reads',
      'silences',
      'reads_metrics',
      'created_at',
      'expires_at',
      'last_used_at',
    ])
    .where('hash', '=', hash)
    .where('suspended', '=', 0),
);

export async function callerByToken(context: Context, token: string): Promise<Caller | undefined> {
  const [row] = (await selectToken(context.db, { hash: hashOf(token) })).rows;
  if (!row) return undefined;
  if (row.expires_at !== null && row.expires_at <= context.now()) {
    return void noteRefusal(context, row.tokenId, translatable('This token has expired.'));
  }
  noteUse(context, 'tokens', row.tokenId, row.last_used_at);
  const { tokenId: id, tokenName: name, topic, created_at: createdAt, expires_at: expiresAt } = row;
  return {
    token: {
      id,
      name,
      secret: token,
      topic,
      sends: row.sends === 1,
      reads: row.reads === 1,
      silences: row.silences === 1,
      readsMetrics: row.reads_metrics === 1,
      createdAt,
      expiresAt,
    },
    ...toCaller(row),
  };
}
