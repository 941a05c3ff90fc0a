import type { Context } from '../db/context.ts';
import { readCounters } from '../db/revisions.ts';

export async function isHealthy({ db }: Context): Promise<boolean> {
  try {
    await readCounters(db);
    // A load balancer sends no writes to a server that is unhealthy, so the check has to try one itself.
    if (!db.isWritable()) await db.write((tx) => tx.nextRevision());
    return true;
  } catch {
    return false;
  }
}
