// Whose history this is, and what is left of it when that changes.
import { type Account, clearAll, type Database, readMeta, writeMeta } from './database.ts';
import { readTakes } from './takes.ts';

/** A name can pass to a new user, so the id decides. Releases before 0.8.0 know only the name. */
export function isSameAccount(a: Account | undefined, b: Account): boolean {
  return a?.user === b.user && (a.id === b.id || a.id === undefined || b.id === undefined);
}

/** Gives the history to an account, and empties it unless it is that account's already. */
export function claimHistory(db: Database, account: Account): Promise<void> {
  return db.run('readwrite', async (tx) => {
    const [present, revoked, isSigningOut] = await Promise.all([
      readMeta(tx, 'account'),
      readMeta(tx, 'revokedAccount'),
      readMeta(tx, 'isSigningOut'),
    ]);
    if (isSigningOut || isSameAccount(present, account)) return;
    if (isSameAccount(revoked, account)) await tx.objectStore('meta').delete('revokedAccount');
    else await clearAll(tx);
    await writeMeta(tx, 'account', account);
  });
}

/**
 * Clears the history after someone has ended the sign-in, and says whether there was one. The unsent changes and the
 * subscriptions stay for the account's return, since they hold no text of any notification.
 */
export function revokeHistory(db: Database): Promise<boolean> {
  return db.run('readwrite', async (tx) => {
    const [account, subscriptions] = await Promise.all([
      readMeta(tx, 'account'),
      readMeta(tx, 'subscriptions'),
    ]);
    if (!account) return false;
    await clearAll(tx, 'changes');
    await writeMeta(tx, 'revokedAccount', { user: account.user, id: account.id });
    if (subscriptions) await writeMeta(tx, 'subscriptions', subscriptions);
    return true;
  });
}

export function countUnsent(db: Database): Promise<number> {
  return db.run(
    'readonly',
    async (tx) => (await tx.objectStore('changes').count()) + (await readTakes(tx)).length,
  );
}
