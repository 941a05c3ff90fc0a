import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { type Item, isUnsettled, timeAt } from '../../history/item.ts';
import { type Copies, rowOfOne } from '../../history/row.ts';
import { t } from '../../language/page.ts';
import { useApp } from '../app.ts';
import { Button, IconButton } from '../kit/button.tsx';
import { Failure } from '../kit/form.tsx';
import { daysBetween, formatLater, formatMoment, formatPreciseTime } from '../kit/time.ts';
import { useLoaded } from '../kit/use-loaded.ts';
import { type Filter, inboxPath } from '../route.ts';

const PAGE_COPIES = 20;

function timeOf({ createdAt }: Item): string {
  const time = formatPreciseTime(createdAt);
  return daysBetween(createdAt, Date.now()) === 0 ? time : formatMoment(createdAt, time);
}

interface CopyListProps {
  copies: Copies;
  /** The id of the copy that is shown above the list. */
  id: string;
  filter: Filter;
}

/** Each copy by itself: they say the same, but each has its own time and trail. */
export function CopyList({ copies, id, filter }: CopyListProps): VNode {
  const { history, router, triage } = useApp();
  const [limit, setLimit] = useState(PAGE_COPIES);
  const { value, error } = useLoaded(
    () => history.copies(copies, { limit }),
    [copies.count, copies.newest, limit],
  );
  const [first, last] = [timeAt(copies.oldest), timeAt(copies.newest)];

  function toggle(copy: Item): void {
    const other = value?.items.find((item) => item !== copy);
    if (copy.id === id && other) router.replace(inboxPath(filter, other.id));
    triage.apply([rowOfOne(copy)], { state: isUnsettled(copy) ? 'handled' : 'open' });
  }

  return (
    <section class="copies">
      <h2>{t('{count, plural, one {# copy} other {# copies}}', { count: copies.count })}</h2>
      <small>
        {t('From {first} to {last}', { first: formatMoment(first), last: formatLater(last, first) })}
      </small>
      <Failure message={error} />
      <ul aria-label={t('Copies')}>
        {value?.items.map((copy) => (
          <li key={copy.id}>
            <a class="labels" href={inboxPath(filter, copy.id)} aria-current={copy.id === id || undefined}>
              <time dateTime={copy.createdAt}>{timeOf(copy)}</time>
            </a>
            <IconButton
              icon={isUnsettled(copy) ? 'check' : 'undo'}
              label={isUnsettled(copy) ? t('Handle this copy alone') : t('Reopen this copy alone')}
              onClick={() => toggle(copy)}
            />
          </li>
        ))}
      </ul>
      {value?.next && (
        <Button onClick={() => setLimit(limit + 5 * PAGE_COPIES)}>{t('Show older copies')}</Button>
      )}
    </section>
  );
}
