import { useLayoutEffect } from 'preact/hooks';
import { useApp } from '../../app.ts';
import { useRetry } from '../../kit/use-retry.ts';
import { type Filter, inboxPath } from '../../route.ts';
import type { Feed } from './feed.ts';

/** Has the feed follow the filter, and every change to the history. */
export function useFeed(feed: Feed, filter: Filter): void {
  const { history } = useApp();
  useLayoutEffect(() => feed.follow(filter), [inboxPath(filter)]);
  useLayoutEffect(() => {
    const unwatch = history.watch(feed.reload);
    return () => {
      unwatch();
      feed.stop();
    };
  }, [feed]);
  useRetry(feed.rows.value.error !== undefined, feed.reload);
}
