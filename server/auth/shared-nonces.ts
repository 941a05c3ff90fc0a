import type { Database } from '../db/database.ts';
import { readMeta } from '../db/meta.ts';
import { prepare } from '../db/prepare.ts';
import type { NonceOptions } from './digest/nonces.ts';

const insertProof = prepare((sql, { proof, expiresAt }: { proof: string; expiresAt: number }) =>
  sql
    .insertInto('used_nonces')
    .values({ proof, expires_at: expiresAt })
    .onConflict((conflict) => conflict.doNothing())
    .returning('proof'),
);

/**
 * Lets the servers on one PostgreSQL answer each other's challenges, each proof once. A server on SQLite is
 * alone, so it keeps its proofs in memory and signs with a secret that a restart forgets.
 */
export async function sharedNonces(db: Database): Promise<NonceOptions> {
  if (db.dialect === 'sqlite') return {};
  return {
    secret: await readMeta(db, 'secret'),
    // A single statement that takes no revision, so it can bypass the write queue.
    replayLog: {
      firstUse: async (proof, expiresAt) => (await insertProof(db, { proof, expiresAt })).rows.length > 0,
    },
  };
}
