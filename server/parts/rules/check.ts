// Checks what a schema cannot: that a rule's key and token refer to something.
import { sql as raw } from 'kysely';
import type { Rule } from '../../../src/protocol/rules.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import { hashOf, TOKEN_PATTERN } from '../../auth/token-formats.ts';
import { Problem } from '../../base/problem.ts';
import type { Reader } from '../../db/database.ts';
import { lowered } from '../../topics/names.ts';
import { PLACEHOLDER } from './apply.ts';
import { countStars } from './pattern.ts';
import { rulesOf, type StoredRule } from './store.ts';

/** The tokens that can publish to the topic. */
export function tokensFor({ sql }: Reader, topic: string) {
  return sql
    .selectFrom('tokens')
    .innerJoin('users', 'users.id', 'tokens.user_id')
    .leftJoin('members', (join) =>
      join.onRef('members.user_id', '=', 'users.id').on('members.topic', '=', topic),
    )
    .select(['tokens.id', 'tokens.name', 'users.name as user'])
    .where('sends', '=', 1)
    .where(raw<boolean>`(admin = 1 or role in ('owner', 'writer'))`)
    .where(raw<boolean>`(tokens.topic is null or lower(tokens.topic) = ${lowered(topic)})`)
    .orderBy('tokens.created_at');
}

function assertStarsExist({ match, set }: Rule, index: number): void {
  for (const [placeholder, star] of set.key?.matchAll(PLACEHOLDER) ?? []) {
    if (Number(star) >= 1 && Number(star) <= countStars(match)) continue;
    const message = translatable('Rule {number} has {placeholder} in its key, but no such * in its text.', {
      number: index + 1,
      placeholder,
    });
    throw new Problem(400, message, { field: `rules.${index}.set.key` });
  }
}

/** A token may be given by its id, its name or its secret. The secret is never stored, nor repeated. */
async function identifyToken(
  reader: Reader,
  topic: string,
  { token, index, earlier }: { token: string; index: number; earlier: StoredRule[] },
): Promise<Pick<StoredRule, 'token' | 'tokenId'>> {
  const found = await tokensFor(reader, topic)
    .where((eb) => eb.or({ 'tokens.id': token, 'tokens.name': token, hash: hashOf(token) }))
    .execute();
  const [only] = found.length === 1 ? found : [];
  if (only)
    return { token: TOKEN_PATTERN.test(token) && token !== only.name ? only.id : token, tokenId: only.id };
  // Revoking a token, or making another with its name, must not stop the other rules from being edited.
  const tokenId = earlier.find((rule) => rule.token === token)?.tokenId;
  if (tokenId) return { token, tokenId };
  const number = index + 1;
  const message =
    found.length > 1
      ? translatable('Several tokens have the name in rule {number}. Give the id of one.', { number })
      : translatable('Rule {number} names no token that can send to this topic.', { number });
  throw new Problem(400, message, { field: `rules.${index}.token` });
}

/** The rules as they are stored. Throws for the first that could never do what it says. */
export async function checkRules(reader: Reader, topic: string, rules: Rule[]): Promise<StoredRule[]> {
  const earlier = await rulesOf(reader, topic);
  const checked: StoredRule[] = [];
  for (const [index, rule] of rules.entries()) {
    assertStarsExist(rule, index);
    const { token } = rule;
    checked.push({ ...rule, ...(token && (await identifyToken(reader, topic, { token, index, earlier }))) });
  }
  return checked;
}
