import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { coalesce } from '../../history/coalesce.ts';
import { isNarrowed } from '../../history/find.ts';
import { rich, t } from '../../language/page.ts';
import { useApp } from '../app.ts';
import { IconButton } from '../kit/button.tsx';
import { type Filter, inboxPath } from '../route.ts';
import type { Feed } from './list/feed.ts';

/** Counting may go through the whole history, so it waits until the first rows are there. */
function useCount(feed: Feed): number | undefined {
  const { history } = useApp();
  const { filter, complete } = feed.rows.value;
  const [counted, setCounted] = useState<{ filter: Filter; count: number | undefined }>();
  useEffect(() => {
    if (!filter || !complete || !isNarrowed(filter)) return;
    const counting = new AbortController();
    const recount = coalesce(async () => {
      // The list reports a history that cannot be read, so the error is dropped here.
      const count = await history.count({ ...filter, signal: counting.signal }).catch(() => undefined);
      if (!counting.signal.aborted) setCounted({ filter, count });
    });
    recount();
    counting.signal.addEventListener('abort', history.watch(recount));
    return () => counting.abort();
  }, [filter, complete]);
  return counted?.filter === filter ? counted?.count : undefined;
}

function describe(count: number | undefined, title: string | undefined): ComponentChildren {
  const results =
    count === undefined ? t('Results') : t('{count, plural, one {# result} other {# results}}', { count });
  return title ? rich('{results} with the title <bdi>“{title}”</bdi>', { results, title }) : results;
}

/** How many notifications a search or a filter has found. */
export function Results({ feed, filter }: { feed: Feed; filter: Filter }): VNode | null {
  const { router } = useApp();
  const count = useCount(feed);
  if (!isNarrowed(filter)) return null;
  return (
    <div class="results">
      <p role="status">{describe(count, filter.title)}</p>
      {filter.title && (
        <IconButton
          icon="close"
          label={t('Any title')}
          onClick={() => router.go(inboxPath({ ...filter, title: undefined }))}
        />
      )}
    </div>
  );
}
