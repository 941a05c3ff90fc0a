// What the topic's rule does to a report (docs/recipes.md).
import type { Draft, Model } from './facts.ts';

export function applyRule({ rule }: Model, draft: Draft): Draft {
  if (rule?.title !== draft.title) return draft;
  const { priority = draft.priority, key = draft.key, handled } = rule.set;
  const isRecovery = draft.resolved || (rule.set.resolved && key !== undefined);
  const resolved = isRecovery || handled || undefined;
  return {
    ...{ ...draft, priority, key, resolved, repeatMs: resolved ? undefined : draft.repeatMs },
    ...{ isSilenced: handled, isSetAside: handled && !isRecovery },
  };
}
