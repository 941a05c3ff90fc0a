// The rule that changed an opened notification, and the way to make one from it.
import type { VNode } from 'preact';
import { request } from '../../history/api.ts';
import type { Item } from '../../history/item.ts';
import { rich, t } from '../../language/page.ts';
import type { Config, Me, Topics } from '../../protocol/account.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { subjectOf } from '../../protocol/plain-text.ts';
import { priorityNames } from '../inbox/wording.ts';
import { Icon } from '../kit/icon.tsx';
import { useLoaded } from '../kit/use-loaded.ts';
import { rulesPath } from '../route.ts';

export function RuleNote({
  rule: { match, sentPriority, handled },
}: {
  rule: NonNullable<Item['rule']>;
}): VNode {
  return (
    <p class="soft aside">
      {handled
        ? rich('Listed as handled by the rule “<bdi>{match}</bdi>”.', { match })
        : rich('Changed by the rule “<bdi>{match}</bdi>”.', { match })}{' '}
      {sentPriority && t('Its sender’s priority: {priority}.', { priority: priorityNames()[sentPriority] })}
    </p>
  );
}

export async function mayMakeRules(topic: string): Promise<boolean> {
  const [{ rules }, { topics }] = await Promise.all([
    request<Config>('GET', 'api/config'),
    request<Topics>('GET', 'api/topics'),
  ]);
  const role = topics.find(({ name }) => name === topic)?.role;
  if (!rules || !role) return false;
  return role === 'owner' || (await request<Me>('GET', 'api/me')).user.admin;
}

/** The pattern for a rule about this title. */
export function patternFor(subject: string): string {
  if (subject.length <= LIMITS.matchCharacters) return subject || '*';
  return `${subject.slice(0, LIMITS.matchCharacters - 1).replace(/\p{Cs}$/u, '')}*`;
}

export function MakeRule({ item, back }: { item: Item; back: string }): VNode | null {
  const { topic } = item;
  const isOffered = useLoaded(() => mayMakeRules(topic), [topic]).value;
  return isOffered ? (
    <div class="buttons">
      <a
        class="button"
        data-tone="quiet"
        href={rulesPath({ topic, match: patternFor(subjectOf(item)), back })}
      >
        <Icon name="filter" />
        {t('Make a rule from this')}
      </a>
    </div>
  ) : null;
}
