// On PostgreSQL, a write in a group may be rolled back and run again. On SQLite that never happens, so the tests make
// it happen to every such write: an effect outside the transaction then shows twice, without PostgreSQL.
import { Problem } from '../server/base/problem.ts';
import type { Database, Transaction } from '../server/db/database.ts';

async function countChanges({ run }: Transaction): Promise<number | undefined> {
  return (await run<{ changes: number }>('select total_changes() as changes')).rows[0]?.changes;
}

async function runAndRollBack(tx: Transaction, work: (tx: Transaction) => Promise<unknown>): Promise<void> {
  let isAlone = false;
  const changesBefore = await countChanges(tx);
  const hasChangedGroup = async (): Promise<boolean> =>
    !isAlone && (await countChanges(tx)) !== changesBefore;
  let leftLate: Promise<boolean> | undefined;
  function reserveAll(): void {
    leftLate ??= hasChangedGroup();
    isAlone = true;
  }

  await tx.run('savepoint trial');
  try {
    await work({ ...tx, group: {}, signal() {}, reserveAll });
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    if (await hasChangedGroup())
      throw new Error(`A grouped write was refused after it had changed something: ${error.message}`);
  }
  if (await leftLate) throw new Error('A grouped write called reserveAll after it had changed something.');
  await tx.run('rollback to trial');
  await tx.run('release trial');
}

/** Runs each grouped write twice. Also fails a write that on PostgreSQL would have rolled back the others of its group. */
export function replayingGroupedWrites(db: Database): Database {
  return {
    ...db,
    write: (work, options) =>
      db.write(async (tx) => {
        if (options?.together) await runAndRollBack(tx, work);
        return work(tx);
      }, options),
  };
}
