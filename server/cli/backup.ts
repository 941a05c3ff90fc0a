import type { Command } from 'commander';
import { adminCommand, settingsOf } from './admin.ts';

async function backup(file: string, { force }: { force?: boolean }, command: Command): Promise<void> {
  const { readExisting } = await import('../db/open.ts');
  const { explainFailure, saveBackup, writeBackup } = await import('../operations/backup/backup.ts');
  const { withProgress } = await import('../operations/progress.ts');
  const { rows } = await readExisting(await settingsOf(command), (db) =>
    withProgress(process.stderr, (progress) =>
      file === '-'
        ? writeBackup(db, process.stdout, progress).catch((error: unknown) =>
            Promise.reject(explainFailure(error, 'to standard output')),
          )
        : saveBackup(db, file, { replace: force, progress }),
    ),
  );
  if (file !== '-')
    console.log(`Saved ${rows.toLocaleString('en')} rows to ${file}. Keep it private: it holds the keys.`);
}

export function register(program: Command): void {
  adminCommand(
    program,
    'backup <file>',
    'save everything to a file, or to - for a pipe, while the server runs',
  )
    .option('--force', 'replace the file if it exists')
    .action(backup);
}
