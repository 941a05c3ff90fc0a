// What a topic's rules do to a notification on its way in.
import { LIMITS } from '../../../src/protocol/limits.ts';
import type { Content } from '../../../src/protocol/notification.ts';
import { subjectOf } from '../../../src/protocol/plain-text.ts';
import type { Effects } from '../../../src/protocol/rules.ts';
import { shorten } from '../../base/clean-text.ts';
import { fingerprint } from '../../base/ids.ts';
import { type Draft, type Reviser, withNote } from '../../inbox/draft.ts';
import { matchPattern, toComparable } from './pattern.ts';
import { rulesOf, type StoredRule } from './store.ts';

export const PLACEHOLDER = /\{(\d+)\}/g;
const HASH_CHARACTERS = 22;

export interface Outcome {
  index: number;
  match: string;
  set: Effects;
}

/** A key that is too long ends in a hash of the whole, so that two such keys stay apart. */
function fillKey(template: string, taken: string[]): string | undefined {
  const key = template.replace(PLACEHOLDER, (_, number) => taken[number - 1] ?? '').trim();
  if (key.length <= LIMITS.keyCharacters) return key || undefined;
  return shorten(key, LIMITS.keyCharacters - HASH_CHARACTERS) + fingerprint(key).slice(0, HASH_CHARACTERS);
}

/** The first rule that matches, and what it sets. */
export function findOutcome(
  rules: StoredRule[],
  content: Content,
  tokenId: string | null | undefined,
): Outcome | undefined {
  if (rules.length === 0) return undefined;
  const subject = toComparable(subjectOf(content));
  for (const [index, { match, set, tokenId: only }] of rules.entries()) {
    const taken = (only === undefined || only === tokenId) && matchPattern(match, subject);
    if (taken) return { index, match, set: { ...set, key: set.key && fillKey(set.key, taken) } };
  }
  return undefined;
}

function applyOutcome({ content, inferredKey }: Draft, { match, set }: Outcome): Content {
  const { priority = content.priority, key = content.key ?? (set.resolved ? inferredKey?.key : undefined) } =
    set;
  const resolved = content.resolved || (set.resolved && key !== undefined) || undefined;
  const handled = set.handled || undefined;
  const changed: Content = {
    ...content,
    priority,
    key,
    resolved,
    repeat: resolved || handled ? undefined : content.repeat,
    rule: { match, sentPriority: priority === content.priority ? undefined : content.priority, handled },
  };
  return set.resolved && !resolved
    ? withNote(changed, 'resolved', 'The recovery that the rule asks for: no key says what is over.')
    : changed;
}

export const applyRules: Reviser = async (reader, topic, { token }, draft) => {
  const outcome = findOutcome(await rulesOf(reader, topic), draft.content, token?.id);
  // A rule that sets nothing is an exception to those after it.
  if (!outcome || !Object.values(outcome.set).some(Boolean)) return draft;
  return { ...draft, content: applyOutcome(draft, outcome) };
};
