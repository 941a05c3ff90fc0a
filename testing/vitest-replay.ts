import { vi } from 'vitest';
import type * as sqlite from '../server/db/sqlite.ts';

vi.mock('../server/db/sqlite.ts', async (importOriginal): Promise<typeof sqlite> => {
  const real = await importOriginal<typeof sqlite>();
  const { replayingGroupedWrites } = await import('./replay.ts');
  return { ...real, openSqlite: (...how) => replayingGroupedWrites(real.openSqlite(...how)) };
});
