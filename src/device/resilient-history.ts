import { type Database, StorageError } from '../history/database.ts';
import type { History, Query, Store } from '../history/history.ts';
import { localStore } from '../history/local.ts';
import { remoteStore } from '../history/remote.ts';
import { t } from '../language/page.ts';
import type { HistoryBus } from './history-bus.ts';

interface StorageHooks {
  isStorageOk(): boolean;
  onStorageError(error: StorageError): void;
  onChanged(): void;
}

const inOwnWords = (query: Query = {}): Query => ({ ...query, inboxName: t('Personal') });

/** The device's own history while its storage works, and the server's while it does not. */
export function resilientHistory(db: Database, bus: HistoryBus, hooks: StorageHooks): History {
  const local = localStore(db);

  async function use<Result>(call: (store: Store) => Promise<Result>): Promise<Result> {
    if (!hooks.isStorageOk()) return call(remoteStore);
    try {
      return await call(local);
    } catch (error) {
      if (!(error instanceof StorageError)) throw error;
      hooks.onStorageError(error);
      return call(remoteStore);
    }
  }

  return {
    read: (query) => use((store) => store.read(query)),
    rows: (query) => use((store) => store.rows(inOwnWords(query))),
    count: (query) => use((store) => store.count(inOwnWords(query))),
    rowOf: (id) => use((store) => store.rowOf(id)),
    copies: (copies, paging) => use((store) => store.copies(copies, paging)),
    idsOf: (row) => use((store) => store.idsOf(row)),
    follow: (rows, query) => use((store) => store.follow(rows, inOwnWords(query))),
    replacementOf: (item) => use((store) => store.replacementOf(item)),
    get: (id) => use((store) => store.get(id)),
    counts: () => use((store) => store.counts()),
    async setStates(changes) {
      const reversal = await use((store) => store.setStates(changes));
      bus.emit();
      hooks.onChanged();
      return reversal;
    },
    async setTakes(ids, taking) {
      await use((store) => store.setTakes(ids, taking));
      bus.emit();
      hooks.onChanged();
    },
    countUndone: (changes) => use((store) => store.countUndone(changes)),
    watch: bus.watch,
  };
}
