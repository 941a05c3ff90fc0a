import { LIMITS } from '../../../src/protocol/limits.ts';
import { subjectOf } from '../../../src/protocol/plain-text.ts';
import type { Preview, Rule } from '../../../src/protocol/rules.ts';
import type { Caller } from '../../base/caller.ts';
import { shorten } from '../../base/clean-text.ts';
import type { Reader } from '../../db/database.ts';
import { oneOf } from '../../db/prepare.ts';
import { listNotifications } from '../../inbox/list.ts';
import { findOutcome } from './apply.ts';
import { checkRules, tokensFor } from './check.ts';

const LATEST = 50;

/** What the rules would have done to the topic's latest notifications in the caller's own list. */
export async function previewRules(
  reader: Reader,
  { userId }: Caller,
  topic: string,
  given: Rule[],
): Promise<Preview> {
  const { sql, dialect } = reader;
  const rules = await checkRules(reader, topic, given);
  const latest = await listNotifications(reader, userId, { topic, limit: LATEST });
  const ids = latest.map(({ id }) => id);
  const origins = await sql
    .selectFrom('notifications')
    .select(['id', 'token_id'])
    .where(oneOf(dialect, 'id', ids))
    .execute();
  const tokenIds = new Map(origins.map(({ id, token_id }) => [id, token_id]));
  const shownIds = [...tokenIds.values(), ...rules.map(({ tokenId }) => tokenId)].flatMap((id) => id ?? []);
  return {
    notifications: latest.map((notification) => {
      const { id } = notification;
      const { index, set } = findOutcome(rules, notification, tokenIds.get(id)) ?? {};
      return { id, subject: shorten(subjectOf(notification), LIMITS.matchCharacters), rule: index, set };
    }),
    tokens: await tokensFor(reader, topic)
      .where((eb) => eb.or([eb('users.id', '=', userId), oneOf(dialect, 'tokens.id', shownIds)]))
      .execute(),
  };
}
