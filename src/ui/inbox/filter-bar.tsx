import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { request } from '../../history/api.ts';
import { hasDates } from '../../history/find.ts';
import { formatNumber, t } from '../../language/page.ts';
import type { Topic } from '../../protocol/account.ts';
import { useApp } from '../app.ts';
import { IconButton } from '../kit/button.tsx';
import { Choice, Field, VERBATIM } from '../kit/form.tsx';
import { Icon } from '../kit/icon.tsx';
import { useLoaded } from '../kit/use-loaded.ts';
import { type Filter, inboxPath, parsePriority } from '../route.ts';
import { priorityFloors, topicName } from './wording.ts';

export const SEARCH_ID = 'search';

interface FilterProps {
  filter: Filter;
  /** The topics of the rows shown, which are known offline too. */
  topics: string[];
}

function Filters({ filter, topics }: FilterProps): VNode {
  const { router, counts, status } = useApp();
  const joined = useLoaded(() => request<{ topics: Topic[] }>('GET', 'api/topics')).value?.topics ?? [];
  const open = counts.value?.openByTopic.keys() ?? [];
  const names = new Set(
    [...topics, ...open, ...joined.map(({ name }) => name), filter.topic ?? []].flat().sort(),
  );
  const narrow = (change: Partial<Filter>): void => router.replace(inboxPath({ ...filter, ...change }));
  const dateField = (name: 'from' | 'to', label: string): VNode => (
    <Field
      label={label}
      type="date"
      max="9999-12-31"
      value={filter[name] ?? ''}
      onChange={(event) => narrow({ [name]: event.currentTarget.value })}
    />
  );
  return (
    <div class="fields">
      <Choice
        label={t('Topic')}
        value={filter.topic ?? ''}
        options={[
          ['', t('Any topic')],
          ...[...names].map((name): [string, string] => [name, topicName(name, status.value.user)]),
        ]}
        onChange={(topic) => narrow({ topic })}
      />
      <Choice
        label={t('Priority')}
        value={String(filter.minPriority ?? 1)}
        options={priorityFloors()}
        onChange={(floor) => narrow({ minPriority: floor === '1' ? undefined : parsePriority(floor) })}
      />
      {dateField('from', t('From'))}
      {dateField('to', t('Until'))}
    </div>
  );
}

/** Counts all that is open and urgent, whatever the list shows, and leads to it. */
function UrgentChip({ filter }: { filter: Filter }): VNode | null {
  const { router, counts } = useApp();
  const count = counts.value?.urgent ?? 0;
  const isOn = filter.minPriority === 5;
  if (count === 0 && !isOn) return null;
  const next: Filter = isOn ? { ...filter, minPriority: undefined } : { view: 'open', minPriority: 5 };
  return (
    <button type="button" class="urgent-chip" aria-pressed={isOn} onClick={() => router.go(inboxPath(next))}>
      {t('Urgent')} <span class="count">{formatNumber(count)}</span>
    </button>
  );
}

export function FilterBar({ filter, topics }: FilterProps): VNode {
  const { router } = useApp();
  const [expanded, setExpanded] = useState(
    hasDates(filter) || (filter.minPriority !== undefined && filter.minPriority < 5),
  );

  function search(text: string): void {
    const path = inboxPath({ ...filter, search: text });
    const route = router.route.peek();
    // Back leaves a search in one step: not letter by letter, nor for a selection that has ended.
    if (filter.search || ('selecting' in route && route.selecting)) router.replace(path);
    else router.go(path);
  }

  return (
    <search class="filter-bar">
      <div class="search">
        <Icon name="search" />
        <input
          id={SEARCH_ID}
          type="search"
          aria-label={t('Search')}
          placeholder={t('Search')}
          dir={filter.search ? 'auto' : undefined}
          autocomplete="off"
          value={filter.search ?? ''}
          onInput={(event) => search(event.currentTarget.value)}
          {...VERBATIM}
        />
      </div>
      <UrgentChip filter={filter} />
      <span data-narrowed={filter.topic || filter.minPriority || filter.from || filter.to}>
        <IconButton
          icon="filter"
          label={t('Filters')}
          expanded={expanded}
          onClick={() => setExpanded(!expanded)}
        />
      </span>
      {expanded && <Filters filter={filter} topics={topics} />}
    </search>
  );
}
