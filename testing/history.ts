import 'fake-indexeddb/auto';
import { openAppDatabase } from '../src/history/app-database.ts';
import { clearAll, type Database, writeMeta } from '../src/history/database.ts';
import { type ListQuery, readAll } from '../src/history/history.ts';
import type { StateChange } from '../src/history/item.ts';
import { readPage } from '../src/history/read.ts';
import { type Again, type Reception, storePush } from '../src/history/receive.ts';
import { setStates } from '../src/history/states.ts';
import { type SyncOptions, sync } from '../src/history/sync.ts';
import type { Notification, State } from '../src/protocol/notification.ts';
import { DAY } from '../src/protocol/time.ts';
import type { Api } from './api.ts';
import type { Installation } from './installation.ts';

export type Brief = Pick<Notification, 'id' | 'title' | 'state' | 'handledBy'>;

export const brief = ({ id, title, state, handledBy }: Brief): Brief => ({ id, title, state, handledBy });

export interface Phone {
  db: Database;
  answerBytes: number[];
  restart(): void;
  wipe(): Promise<unknown>;
  push(notification: Notification, again?: Again): Promise<Reception>;
  set(id: string, state: State): Promise<StateChange[]>;
  /** `meanwhile` runs after the server has answered and before the phone hears it. */
  sync(meanwhile?: () => unknown, onStored?: SyncOptions['onStored']): Promise<void>;
  list(query?: ListQuery): Promise<Brief[]>;
}

/** The real store and sync against the real server, with a clock that is off by `skew`. */
export async function openPhone(site: Installation, api: Api, skew = 0): Promise<Phone> {
  const name = crypto.randomUUID();
  const user = (await api.get('/api/me')).json.user.name;
  const now = (): number => site.context.now() + skew;
  const phone: Phone = {
    db: openAppDatabase(name),
    answerBytes: [],
    restart() {
      phone.db = openAppDatabase(name);
    },
    wipe: () =>
      phone.db.run('readwrite', (tx) => clearAll(tx).then(() => writeMeta(tx, 'account', { user }))),
    push: (notification, again) =>
      storePush(phone.db, { ...notification, revision: 0, changedAt: 0, quiet: false }, again),
    set: (id, state) =>
      setStates(phone.db, [{ id, state, until: state === 'snoozed' ? now() + DAY : undefined }], now()),
    sync: (meanwhile, onStored) =>
      sync(phone.db, {
        now,
        onStored,
        async exchange(request) {
          const { json, text } = await api.call('POST', '/api/sync', request);
          phone.answerBytes.push(Buffer.byteLength(text));
          await meanwhile?.();
          return json;
        },
      }),
    async list(query = {}) {
      const items: Brief[] = [];
      for await (const item of readAll((paging) => readPage(phone.db, { ...query, ...paging })))
        items.push(brief(item));
      return items;
    },
  };
  await phone.wipe();
  return phone;
}
