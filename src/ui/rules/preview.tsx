import type { VNode } from 'preact';
import { request } from '../../history/api.ts';
import { t } from '../../language/page.ts';
import type { Preview, Rule } from '../../protocol/rules.ts';
import { priorityNames } from '../inbox/wording.ts';
import { Failure } from '../kit/form.tsx';
import { Card, Entry } from '../kit/screen.tsx';
import { type Loaded, useLoaded } from '../kit/use-loaded.ts';
import { useSettled } from '../kit/use-settled.ts';
import { topicPath } from '../topics/paths.ts';

/** What the rules would have done. The server works it out, so that it cannot differ from what they will do. */
export function usePreview(topic: string, rules: Rule[]): Loaded<Preview> {
  const settled = useSettled(rules);
  return useLoaded(async () => {
    const begun = settled.filter(({ match }) => match.trim());
    const preview = await request<Preview>('POST', `${topicPath(topic)}/rules/preview`, { rules: begun });
    const places = begun.map((rule) => settled.indexOf(rule));
    for (const one of preview.notifications) if (one.rule !== undefined) one.rule = places[one.rule];
    return preview;
  }, [settled]);
}

function describe({ rule, set = {} }: Preview['notifications'][number]): string {
  if (rule === undefined) return t('No rule matches');
  const effects = [
    set.priority && priorityNames()[set.priority],
    set.key && t('Key “{key}”', { key: set.key }),
    set.resolved && t('Resolved'),
    set.handled && t('Handled'),
  ].filter(Boolean);
  return [
    t('Rule {number, number}', { number: rule + 1 }),
    ...(effects.length > 0 ? effects : [t('As sent')]),
  ].join(' · ');
}

export function PreviewCard({ preview: { value, error } }: { preview: Loaded<Preview> }): VNode {
  const title = t('What they would have done');
  return (
    <Card title={title} text={t('To the last 50 that you got in this topic. Saving changes none of these.')}>
      <Failure message={error} />
      <ul class="entries" aria-label={title}>
        {!error &&
          value?.notifications.map((one) => (
            <Entry key={one.id} name={one.subject || t('Notification')} detail={describe(one)} />
          ))}
      </ul>
    </Card>
  );
}
