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
  search: string;
  sender_id: number | null;
}

/** A damaged notification keeps what it has. PostgreSQL would refuse a NUL that a backup brings. */
function searchOf({ topic, content, search }: Stored): string {
  try {
    return searchText({ ...JSON.parse(content), topic }).replaceAll('\0', '\uFFFD');
  } catch {
    return search;
  }
}

/** Lets search find a phrase across Markdown's marks. The longer text counts in its sender's quota. */
async function addPlainTexts({ sql }: Transaction): Promise<void> {
  for (let after = ''; ; ) {
    const { rows } = await raw<Stored>`
      select id, topic, content, search, sender_id from notifications
      where id > ${after} and phase <> 'ended' and content like '%"markdown":true%'
      order by id limit ${raw.lit(BATCH)}
    `.execute(sql);
    if (rows.length === 0) return;
    for (const row of rows) {
      after = row.id;
      const search = searchOf(row);
      if (search === row.search) continue;
      const growth = Buffer.byteLength(search) - Buffer.byteLength(row.search);
      await raw`update notifications set search = ${search} where id = ${row.id}`.execute(sql);
      await raw`update users set text_bytes = text_bytes + ${growth} where id = ${row.sender_id}`.execute(
        sql,
      );
    }
  }
}

export const revocationsAndPhrases: Migration = ({ text, clustered }) => [
  `create table revocations (hash ${text} primary key, expires_at bigint not null) ${clustered}`,
  addPlainTexts,
];
