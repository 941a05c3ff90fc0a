import { pino } from 'pino';
import { MINUTE } from '../server/base/time.ts';
import type { Context } from '../server/db/context.ts';
import { findUserId } from '../server/db/users.ts';
import { openContext } from '../server/installation.ts';
import { readSettings } from '../server/read-settings.ts';
import type { Content } from '../src/protocol/notification.ts';
import { searchText } from '../src/protocol/search.ts';
import type { TestServer } from '../testing/server.ts';

const ROWS_AT_ONCE = 1000;
const SUBJECTS = [
  'Backup finished',
  'Disk almost full',
  'Deploy failed',
  'Certificate renewed',
  'Door opened',
];
/** Only the oldest notification has it, so finding it takes a look at every one. */
export const RARE_WORD = 'zeppelin';

/** Works on a server's database from outside, as an admin command does. */
export async function withDatabase<Result>(
  server: TestServer,
  work: (context: Context) => Promise<Result>,
): Promise<Result> {
  const context = await openContext(readSettings({}, server.env), pino({ level: 'silent' }));
  return work(context).finally(() => context.db.close());
}

/** What the copies of a flood say. */
export const COPY = {
  topic: 'topic-0',
  sender: 'admin',
  title: 'Replica cannot connect',
  body: 'Connection refused',
};

export function contentOf(index: number): Content {
  const title = `${SUBJECTS[index % SUBJECTS.length]} on host-${index % 97}`;
  const body = `Run ${index} took ${index % 600} seconds and wrote ${index % 9973} files. ${index === 0 ? RARE_WORD : 'Nothing else to report.'}`;
  return { title, body, markdown: false, priority: 3, tags: [`rack-${index % 7}`], actions: [] };
}

/** Fills the admin's inbox, a minute apart up to now. One in ten is still open, as are the newest `copies`, which all say the same. */
export function seedInbox(server: TestServer, count: number, copies = 0): Promise<void> {
  const isCopy = (index: number): boolean => index >= count - copies;
  return withDatabase(server, async ({ db, now, notificationId }) => {
    const user_id = await findUserId(db, 'admin');
    const start = now() - count * MINUTE;
    for (let first = 0; first < count; first += ROWS_AT_ONCE) {
      const rows = Array.from({ length: Math.min(ROWS_AT_ONCE, count - first) }, (_, offset) => {
        const index = first + offset;
        const { topic, title, body } = isCopy(index)
          ? COPY
          : { ...contentOf(index), topic: `topic-${offset % 8}` };
        const content = { ...contentOf(index), title, body };
        const created_at = start + index * MINUTE;
        return {
          id: notificationId(created_at),
          topic,
          sender_id: user_id,
          sender: 'admin',
          created_at,
          content: JSON.stringify(content),
          search: searchText({ ...content, topic }),
          most_repeats: 0,
          priority: 3,
          phase: 'delivered',
        } as const;
      });
      await db.write(
        async (tx) => {
          const entries = [];
          for (const [offset, { id }] of rows.entries()) {
            const state =
              offset % 10 === 0 || isCopy(first + offset) ? ('open' as const) : ('handled' as const);
            entries.push({
              user_id,
              notification_id: id,
              state,
              revision: await tx.nextRevision(),
              changed_at: 0,
            });
          }
          await tx.sql.insertInto('notifications').values(rows).execute();
          await tx.sql.insertInto('entries').values(entries).execute();
        },
        { durable: false },
      );
    }
  });
}
