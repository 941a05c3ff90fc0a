import { fingerprint } from '../base/ids.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import { faultInName, type UserRow } from '../db/users.ts';
import { assignDutiesOf } from '../topics/duty.ts';
import { wakePausedPlans } from '../topics/policy.ts';
import type { OnDeparture } from './accounts.ts';
import { type HtdigestFile, watchHtdigest } from './credential-files/htdigest.ts';
import type { HtpasswdFile } from './credential-files/htpasswd.ts';
import type { FileUser } from './credential-files/lines.ts';
import type { WatchOptions } from './credential-files/watch.ts';
import { insertUser, signOutEverywhere } from './users.ts';

/** The credential files. Their users get rows in the database too, to own inboxes, devices and tokens. */
export interface FileUsers {
  htdigest: HtdigestFile | undefined;
  htpasswd: HtpasswdFile | undefined;
  /** Resolves once the rows match the files as last read. */
  settled(): Promise<void>;
  reload(): void;
  close(): void;
}

export async function openFileUsers(context: Context, onDeparture: OnDeparture): Promise<FileUsers> {
  const { db, settings, realm, log } = context;
  let mirroring: Promise<void> | undefined;
  const options: WatchOptions = {
    onProblem: ({ message }) => log.warn(message),
    onChange() {
      mirroring = undefined;
      settled().catch((error) => log.error({ err: error }, 'Storing the users of a credential file failed'));
    },
  };
  const htdigest = settings.htdigest ? watchHtdigest(settings.htdigest, { ...options, realm }) : undefined;
  const htpasswd = settings.htpasswd
    ? (await import('./credential-files/htpasswd.ts')).watchHtpasswd(settings.htpasswd, options)
    : undefined;
  const files = [htdigest, htpasswd].filter((file) => file !== undefined);

  function fingerprints(): Map<string, string> {
    const byName = new Map<string, string>();
    for (const user of files.flatMap((file): FileUser[] => file.users())) {
      const fault = faultInName(user.name);
      if (fault) log.warn({ user: user.name }, `A user of a credential file is left out. ${fault}`);
      else byName.set(user.name, fingerprint(`${byName.get(user.name) ?? ''}${user.fingerprint}`));
    }
    return byName;
  }

  function settled(): Promise<void> {
    mirroring ??= db
      .write(async (tx) => {
        for (const user of await mirror(context, tx, fingerprints())) await onDeparture(context, tx, user);
      })
      .catch((error) => {
        mirroring = undefined;
        throw error;
      });
    return mirroring;
  }

  await settled();
  return {
    htdigest,
    htpasswd,
    settled,
    reload() {
      for (const file of files) file.reload();
    },
    close() {
      for (const file of files) file.close();
    },
  };
}

/** Updates the `users` table to match the files. Gives the users whose lines have just been removed. */
async function mirror(
  { log, now }: Context,
  tx: Transaction,
  inFiles: Map<string, string>,
): Promise<UserRow[]> {
  const rows = await tx.sql.selectFrom('users').selectAll().execute();
  const departed: UserRow[] = [];
  for (const user of rows) {
    const { id, name, hashes, file_fingerprint, suspended } = user;
    const latest = inFiles.get(name);
    inFiles.delete(name);
    if (hashes !== null) {
      if (latest)
        log.warn({ user: name }, 'An account has this name, so its line in a credential file is ignored');
    } else if (latest ? suspended || latest !== file_fingerprint : !suspended) {
      if (latest && latest !== file_fingerprint) await signOutEverywhere(tx, id);
      const change = { file_fingerprint: latest, suspended: latest ? 0 : 1 } as const;
      await tx.sql.updateTable('users').set(change).where('id', '=', id).execute();
      await assignDutiesOf(tx, id, now());
      if (!latest) {
        departed.push(user);
        await wakePausedPlans(tx, now());
      }
      tx.signal({ kind: 'access' });
    }
  }
  for (const [name, file_fingerprint] of inFiles) await insertUser(tx, { name, admin: 0, file_fingerprint });
  return departed;
}
