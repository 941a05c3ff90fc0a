import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { request } from '../../history/api.ts';
import { t } from '../../language/page.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Rule, Rules as RuleList } from '../../protocol/rules.ts';
import { useApp } from '../app.ts';
import { topicName } from '../inbox/wording.ts';
import { Button } from '../kit/button.tsx';
import { Failure, Form } from '../kit/form.tsx';
import { Screen } from '../kit/screen.tsx';
import { useResource } from '../kit/use-resource.ts';
import { type RulesRoute, settingsPath } from '../route.ts';
import { topicPath } from '../topics/paths.ts';
import { PreviewCard, usePreview } from './preview.tsx';
import { RuleCard } from './rule-card.tsx';
import './rules.css';

/** Keyed by its index, a removed rule would pass its buttons on to the next, and a double tap would remove both. */
type Row = { key: number; rule: Rule };

let lastKey = 0;

const toRow = (rule: Rule): Row => ({ key: ++lastKey, rule });

/** A rule that starts from a notification comes first, where no other rule can take that notification from it. */
function startWith(stored: Rule[], match: string | undefined): Row[] {
  const isNew = match !== undefined && !stored.some((rule) => rule.match === match);
  return [...(isNew ? [{ match, set: {} }] : []), ...stored].map(toRow);
}

interface EditorProps extends Pick<RulesRoute, 'topic' | 'match'> {
  stored: Rule[];
  onSaved: () => void;
}

function Editor({ topic, match, stored, onSaved }: EditorProps): VNode {
  const [rows, setRows] = useState(() => startWith(stored, match));
  const rules = useMemo(() => rows.map(({ rule }) => rule), [rows]);
  const preview = usePreview(topic, rules);
  return (
    <>
      <Form
        action={t('Save')}
        onSubmit={() => request('PUT', `${topicPath(topic)}/rules`, { rules }).then(onSaved)}
      >
        <p class="soft">
          {t(
            'The first rule that matches changes what arrives. * stands for any text, and without a title the first line counts. Nothing is ever discarded.',
          )}
        </p>
        {rows.map((row, index) => (
          <RuleCard
            key={row.key}
            number={index + 1}
            rule={row.rule}
            tokens={preview.value?.tokens ?? []}
            onChange={(rule) => setRows(rule ? rows.with(index, { ...row, rule }) : rows.toSpliced(index, 1))}
            onMoveUp={() => setRows(rows.toSpliced(index, 1).toSpliced(index - 1, 0, row))}
          />
        ))}
        {rows.length < LIMITS.rules && (
          <div class="buttons">
            <Button icon="plus" onClick={() => setRows([...rows, toRow({ match: '', set: {} })])}>
              {t('Add a rule')}
            </Button>
          </div>
        )}
      </Form>
      <PreviewCard preview={preview} />
    </>
  );
}

export function Rules({ topic, match, back = settingsPath('topics') }: RulesRoute): VNode {
  const { router, status, toasts } = useApp();
  const { value, error } = useResource<RuleList>(`${topicPath(topic)}/rules`);
  function leave(): void {
    toasts.say(t('The rules are saved'));
    router.up(back);
  }
  return (
    <Screen title={t('Rules in {topic}', { topic: topicName(topic, status.value.user) })} up={back}>
      {value ? (
        <Editor topic={topic} match={match} stored={value.rules} onSaved={leave} />
      ) : (
        <Failure message={error} />
      )}
    </Screen>
  );
}
