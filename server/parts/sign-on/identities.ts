// Which account belongs to someone at the provider. Only issuer and subject decide that.
import type { SignOnLink } from '../../../src/protocol/account.ts';
import { faultInNewName, isNameTaken } from '../../auth/names.ts';
import { hasNoPassword, insertUser, NO_PASSWORD } from '../../auth/users.ts';
import type { Caller } from '../../base/caller.ts';
import type { Context } from '../../db/context.ts';
import type { Reader, Transaction } from '../../db/database.ts';
import { requireUser } from '../../db/users.ts';
import { failure } from './failure.ts';
import { checkAccess, type Identity, labelOf, type Person } from './person.ts';

function findIdentity({ sql }: Reader, { issuer, subject }: Identity) {
  return sql
    .selectFrom('identities')
    .leftJoin('users', 'users.id', 'user_id')
    .select(['user_id as userId', 'suspended'])
    .where((eb) => eb.and({ issuer, subject }))
    .executeTakeFirst();
}

async function saveIdentity({ sql }: Transaction, person: Identity, user_id: number): Promise<void> {
  const label = labelOf(person);
  await sql
    .insertInto('identities')
    .values({ issuer: person.issuer, subject: person.subject, user_id, label })
    .onConflict((conflict) => conflict.columns(['issuer', 'subject']).doUpdateSet({ user_id, label }))
    .execute();
}

/** Logs the subject and groups, so that an operator can find what to allow, or a misspelt group. */
function refuseSignOn({ log }: Context, person: Person): never {
  log.info(
    { subject: person.subject, name: labelOf(person), groups: person.groups },
    'A sign-on is not allowed',
  );
  throw failure('not-allowed');
}

/** A name that is taken is refused rather than varied: most often its owner has only forgotten to link. */
async function assertNameFits(reader: Reader, { name }: Identity): Promise<void> {
  if (faultInNewName(name)) throw failure('name-unfit');
  if (await isNameTaken(reader, name)) throw failure('name-taken');
}

async function insertNewcomer(tx: Transaction, newcomer: Identity): Promise<number> {
  await assertNameFits(tx, newcomer);
  const { id } = await insertUser(tx, { name: newcomer.name, admin: 0, hashes: NO_PASSWORD });
  await saveIdentity(tx, newcomer, id);
  return id;
}

/** Gives the id of the person's account. Someone new and allowed gets one, unless the page is to ask first. */
export function admit(
  context: Context,
  person: Person,
  { askFirst = false } = {},
): Promise<number | undefined> {
  const access = checkAccess(person, context.settings);
  return context.db.write(async (tx) => {
    const known = await findIdentity(tx, person);
    if (known && (known.userId === null || known.suspended)) throw failure('shut-out');
    if (access === 'denied' || (access === 'no-rules' && !known)) refuseSignOn(context, person);
    if (known?.userId) {
      await saveIdentity(tx, person, known.userId);
      return known.userId;
    }
    if (!askFirst) return insertNewcomer(tx, person);
    await assertNameFits(tx, person);
    return undefined;
  });
}

/** Makes the account of a newcomer whom `admit` has allowed. Works once, so a copied cookie opens no account later. */
export function admitNewcomer({ db }: Context, newcomer: Identity): Promise<number> {
  return db.write(async (tx) => {
    if (await findIdentity(tx, newcomer)) throw failure('stale');
    return insertNewcomer(tx, newcomer);
  });
}

/** A link to an earlier provider does not count. */
export async function readLink({ sql }: Reader, issuer: string, { userId }: Caller): Promise<SignOnLink> {
  const row = await sql
    .selectFrom('identities')
    .select('label')
    .where((eb) => eb.and({ issuer, user_id: userId }))
    .executeTakeFirst();
  return { linkedTo: row?.label };
}

/** Links an identity to the caller's account. This also readmits a removed user who has been given a new account. */
export function link(context: Context, caller: Caller, person: Person): Promise<void> {
  if (checkAccess(person, context.settings) === 'denied') refuseSignOn(context, person);
  return context.db.write(async (tx) => {
    const owner = (await findIdentity(tx, person))?.userId;
    if (owner === caller.userId) return;
    if (owner) throw failure('linked-elsewhere');
    if ((await readLink(tx, person.issuer, caller)).linkedTo !== undefined) throw failure('already-linked');
    await tx.sql.deleteFrom('identities').where('user_id', '=', caller.userId).execute();
    await saveIdentity(tx, person, caller.userId);
  });
}

export function unlink({ db }: Context, { name, userId }: Caller): Promise<void> {
  return db.write(async (tx) => {
    if (hasNoPassword(await requireUser(tx, name))) throw failure('only-way-in');
    await tx.sql.deleteFrom('identities').where('user_id', '=', userId).execute();
  });
}
