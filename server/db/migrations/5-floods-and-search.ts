import { sql as raw } from 'kysely';
import { searchText } from '../../../src/protocol/search.ts';
import type { Transaction } from '../database.ts';
import type { Migration } from '../migrate.ts';

/** A notification can be large, so few are in memory at once. */
const BATCH = 100;

interface Stored {
  id: string;
  topic: string;
  content: string;
}

/** SQLite may hold a NUL from long ago, which PostgreSQL refuses when a backup brings it there. */
function searchOf({ topic, content }: Stored): string {
  return searchText({ ...JSON.parse(content), topic }).replaceAll('\0', '\uFFFD');
}

/** Every statement names its range of ids, so that neither database reads or sorts the whole table for it. */
async function rewriteSearch({ sql }: Transaction): Promise<void> {
  await raw`update users set text_bytes = 0`.execute(sql);
  for (let after = ''; ; ) {
    const { rows } = await raw<Stored>`
      select id, topic, content from notifications
      where id > ${after} and phase <> 'ended' order by id limit ${raw.lit(BATCH)}
    `.execute(sql);
    const last = rows.at(-1)?.id;
    if (last === undefined) return;
    const inBatch = raw`notifications.id > ${after} and notifications.id <= ${last} and phase <> 'ended'`;
    const fresh = raw.join(rows.map((row) => raw`(${row.id}, ${searchOf(row)})`));
    await raw`
      with fresh (id, search) as (values ${fresh})
      update notifications set search = fresh.search from fresh where notifications.id = fresh.id and ${inBatch}
    `.execute(sql);
    await raw`
      update users set text_bytes = text_bytes + sent.bytes from (
        select sender_id, sum(octet_length(content) + octet_length(search)) as bytes
        from notifications where ${inBatch} group by sender_id
      ) as sent
      where sent.sender_id = users.id
    `.execute(sql);
    after = last;
  }
}

export const floodsAndSearch: Migration = ({ text, clustered }) => [
  `
  alter table entries add column returned_at bigint;

  create table floods (
    hash ${text} primary key,
    copies text not null,
    slowed smallint not null,
    expires_at bigint not null
  ) ${clustered};
  create index floods_expiry on floods (expires_at);
  alter table deliveries add column slot ${text};
  create index deliveries_slot on deliveries (slot, status, device_id, id) where slot is not null
  `,
  rewriteSearch,
];
