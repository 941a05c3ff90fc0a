import type { Command } from 'commander';
import { adminCommand, settingsOf } from './admin.ts';

/** A damaged SQLite file cannot be restored into. It is moved aside, not deleted, since data may be recoverable. */
async function clearDamage(folder: string, force = false): Promise<string | undefined> {
  const { isDamaged, moveAside } = await import('../db/damaged.ts');
  const { sqliteFile } = await import('../db/place.ts');
  const file = sqliteFile(folder);
  if (!isDamaged(file)) return undefined;
  if (force) return moveAside(file, Date.now());
  throw new Error(`${file} is damaged, and was left untouched. Add --force to move it aside and restore.`);
}

async function restore(file: string, { force }: { force?: boolean }, command: Command): Promise<void> {
  const { connectDatabase } = await import('../db/open.ts');
  const { describePlace } = await import('../db/place.ts');
  const { checkBackup, restoreBackup } = await import('../operations/backup/restore.ts');
  const { withProgress } = await import('../operations/progress.ts');
  const settings = await settingsOf(command);
  const { createdAt } = await withProgress(process.stderr, async (progress) => {
    const backup = await checkBackup(file, progress);
    const aside = !settings.database && (await clearDamage(settings.data, force));
    if (aside) console.log(`The database was damaged, and is kept as ${aside}.`);
    const db = await connectDatabase(settings, Date.now);
    await restoreBackup(db, backup, { replace: force, progress }).finally(() => db.close());
    return backup;
  });
  console.log(`Restored the backup of ${createdAt} into ${describePlace(settings)}.`);
}

export function register(program: Command): void {
  adminCommand(program, 'restore <file>', 'load a backup, into SQLite or PostgreSQL')
    .option('--force', 'replace all that is in the database')
    .action(restore);
}
