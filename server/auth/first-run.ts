import type { Context } from '../db/context.ts';
import { writeMeta } from '../db/meta.ts';
import { insertAccount, type NewAccount, randomPassword } from './accounts.ts';

const NAMES_SHOWN = 5;

/** The realm is part of every stored hash, so serving another would lock those accounts out. */
export function adoptRealm({ db, realm }: Context): Promise<void> {
  return db.write(async (tx) => {
    const stranded = await tx.sql
      .selectFrom('users')
      .select(['name', 'realm'])
      .where('realm', '<>', realm)
      .orderBy('name')
      .execute();
    const [first] = stranded;
    if (!first) return writeMeta(tx, 'realm', realm);
    const names = stranded.slice(0, NAMES_SHOWN).map((user) => user.name);
    if (stranded.length > NAMES_SHOWN) names.push(`${stranded.length - NAMES_SHOWN} more`);
    throw new Error(
      `The realm "${realm}" would lock out ${names.join(', ')}, whose passwords were set for "${first.realm}": ` +
        `keep that realm, or set each again with: pushtray user passwd NAME --realm "${realm}"`,
    );
  });
}

/** Creates an admin if there is no account yet. If several servers start together, only one creates it. */
export function ensureAdmin({ db, realm }: Context): Promise<NewAccount | undefined> {
  return db.write(async (tx) => {
    const anyone = await tx.sql.selectFrom('users').select('id').limit(1).executeTakeFirst();
    if (anyone) return undefined;
    const account = { name: 'admin', password: randomPassword(), admin: true };
    await insertAccount(tx, realm, account);
    return account;
  });
}
