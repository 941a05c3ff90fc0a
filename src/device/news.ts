import type { Database } from '../history/database.ts';
import type { History, News } from '../history/history.ts';
import type { PageMessage } from '../history/messages.ts';

/** Word of changes to the history, among this page, other tabs and the worker. */
export interface NewsLine extends Pick<History, 'watch'> {
  /** To this page and the other tabs. */
  tell(news?: News): void;
}

export function openNewsLine({ name }: Database): NewsLine {
  const listeners = new Set<(news: News) => void>();
  const tabs = new BroadcastChannel(name);
  const hear = ({ arrived }: News = { arrived: [] }): void =>
    listeners.forEach((listener) => void listener({ arrived }));

  tabs.addEventListener('message', ({ data }) => hear(data));
  navigator.serviceWorker?.addEventListener('message', ({ data }: MessageEvent<PageMessage | undefined>) => {
    if (data?.pushtray !== name) return;
    if ('open' in data) location.assign(data.open);
    else hear(data);
  });
  // A page that iOS has put to sleep misses its messages.
  document.addEventListener('visibilitychange', () => document.hidden || hear());

  return {
    watch(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    tell(news = { arrived: [] }) {
      hear(news);
      tabs.postMessage(news);
    },
  };
}
