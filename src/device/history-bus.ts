import type { Database } from '../history/database.ts';
import type { History, HistoryEvent } from '../history/history.ts';
import type { PageMessage } from '../history/messages.ts';

/** Carries changes to the history among this page, other tabs and the worker. */
export interface HistoryBus extends Pick<History, 'watch'> {
  /** Notifies this page and the other tabs. */
  emit(event?: HistoryEvent): void;
}

export function openHistoryBus({ name }: Database): HistoryBus {
  const listeners = new Set<(event: HistoryEvent) => void>();
  const tabs = new BroadcastChannel(name);
  const notifyListeners = ({ arrived }: HistoryEvent = { arrived: [] }): void =>
    listeners.forEach((listener) => void listener({ arrived }));

  tabs.addEventListener('message', ({ data }) => notifyListeners(data));
  navigator.serviceWorker?.addEventListener('message', ({ data }: MessageEvent<PageMessage | undefined>) => {
    if (data?.pushtray !== name) return;
    if ('open' in data) location.assign(data.open);
    else notifyListeners(data);
  });
  // A page that iOS has put to sleep misses its messages.
  document.addEventListener('visibilitychange', () => document.hidden || notifyListeners());

  return {
    watch(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    emit(event = { arrived: [] }) {
      notifyListeners(event);
      tabs.postMessage(event);
    },
  };
}
