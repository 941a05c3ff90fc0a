import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { t } from '../../language/page.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Effects, Preview, Rule } from '../../protocol/rules.ts';
import { priorityNames, senderOf } from '../inbox/wording.ts';
import { IconButton } from '../kit/button.tsx';
import { Choice, Field, Tick, VERBATIM } from '../kit/form.tsx';
import { hold } from '../kit/press-guard.ts';
import { parsePriority } from '../route.ts';

interface RuleCardProps {
  /** From 1. */
  number: number;
  rule: Rule;
  tokens: Preview['tokens'];
  /** Without a rule, it is removed. */
  onChange: (rule?: Rule) => void;
  onMoveUp: () => void;
}

/** A rule may name its token by a name, or name one that has been revoked. */
function tokenOptions({ token }: Rule, tokens: Preview['tokens']): [string, string][] {
  const known = tokens.map(({ id, name, user }): [string, string] => [
    id,
    senderOf({ sender: user, tokenName: name }),
  ]);
  const other: [string, string][] = token && !tokens.some(({ id }) => id === token) ? [[token, token]] : [];
  return [['', t('Any sender')], ...known, ...other];
}

export function RuleCard({ number, rule, tokens, onChange, onMoveUp }: RuleCardProps): VNode {
  const { match, token, set } = rule;
  const amend = (part: Effects): void => onChange({ ...rule, set: { ...set, ...part } });
  const name = t('Rule {number, number}', { number });
  const card = useRef<HTMLFieldSetElement>(null);
  function moveUp(): void {
    // The page may scroll along with the card, which leaves this button under the pointer.
    if (card.current) hold(card.current);
    onMoveUp();
  }
  return (
    <fieldset ref={card} class="card rule" aria-label={name}>
      <div class="rule-heading">
        <h2>{name}</h2>
        {number > 1 && (
          <IconButton icon="up" label={t('Move rule {number, number} up', { number })} onClick={moveUp} />
        )}
        <IconButton
          icon="trash"
          label={t('Remove rule {number, number}', { number })}
          onClick={() => onChange()}
        />
      </div>
      <Field
        label={t('If the title is')}
        value={match}
        maxLength={LIMITS.matchCharacters}
        required
        autocomplete="off"
        onInput={({ currentTarget }) => onChange({ ...rule, match: currentTarget.value })}
        {...VERBATIM}
      />
      <div class="fields">
        <Choice
          label={t('Sent by')}
          value={token ?? ''}
          options={tokenOptions(rule, tokens)}
          onChange={(token) => onChange({ ...rule, token: token || undefined })}
        />
        <Choice
          label={t('Priority')}
          value={String(set.priority ?? '')}
          options={[['', t('As sent')], ...Object.entries(priorityNames())]}
          onChange={(priority) => amend({ priority: parsePriority(priority) })}
        />
      </div>
      <Field
        label={t('Key')}
        hint={t('It replaces the one before with this key. {first} is what the first * took.', {
          first: '{1}',
        })}
        value={set.key ?? ''}
        maxLength={LIMITS.keyCharacters}
        autocomplete="off"
        onInput={({ currentTarget }) => amend({ key: currentTarget.value || undefined })}
        {...VERBATIM}
      />
      <div>
        <Tick
          label={t('It is a recovery, and closes the alarm with its key')}
          checked={set.resolved ?? false}
          onChange={(resolved) => amend({ resolved: resolved || undefined })}
        />
        <Tick
          label={t('List it as handled, with no alert')}
          checked={set.handled ?? false}
          onChange={(handled) => amend({ handled: handled || undefined })}
        />
      </div>
    </fieldset>
  );
}
