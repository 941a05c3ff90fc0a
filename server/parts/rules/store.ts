import type { Rule } from '../../../src/protocol/rules.ts';
import type { Reader, Transaction } from '../../db/database.ts';
import { prepare } from '../../db/prepare.ts';

/** `token` is kept as its owner wrote it. The id decides, since anyone can give a token any name. */
export type StoredRule = Rule & { tokenId?: string | undefined };

const selectRules = prepare((sql, { topic }: { topic: string }) =>
  sql.selectFrom('topics').select('rules').where('name', '=', topic),
);

export async function rulesOf(reader: Reader, topic: string): Promise<StoredRule[]> {
  return JSON.parse((await selectRules(reader, { topic })).rows[0]?.rules ?? '[]');
}

export async function saveRules({ sql }: Transaction, topic: string, rules: StoredRule[]): Promise<void> {
  await sql
    .updateTable('topics')
    .set({ rules: rules.length > 0 ? JSON.stringify(rules) : null })
    .where('name', '=', topic)
    .execute();
}
