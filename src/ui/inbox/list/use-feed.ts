import { useLayoutEffect, useMemo } from 'preact/hooks';
import { useApp } from '../../app.ts';
import { type Filter, inboxPath } from '../../route.ts';
import { createFeed, type Feed } from './feed.ts';

/** A feed that follows the filter and every change to the history. */
export function useFeed(filter: Filter): Feed {
  const { history } = useApp();
  const feed = useMemo(() => createFeed(history), [history]);

  useLayoutEffect(() => feed.show(filter), [inboxPath(filter)]);
  useLayoutEffect(() => {
    const unwatch = history.watch(feed.reload);
    return () => {
      unwatch();
      feed.stop();
    };
  }, [feed]);

  return feed;
}
