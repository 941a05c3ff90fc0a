import type { Context } from '../../db/context.ts';
import type { Transaction } from '../../db/database.ts';
import type { UserRow } from '../../db/users.ts';
import type { Source, SourceTopic, SourceUser } from './source.ts';

/** One import, as far as it has come. */
export interface Job {
  context: Context;
  tx: Transaction;
  source: Source;
  /** What the source's users and topics are here. One that was left out, or has since been removed, is missing. */
  accounts: Map<SourceUser, UserRow>;
  topics: Map<SourceTopic, string>;
  added: Record<'users' | 'topics' | 'memberships' | 'tokens' | 'handled' | 'scheduled', number>;
}
