import type { Database, Signal } from './database.ts';

export interface Signals extends Pick<Database, 'onSignal'> {
  emit(signal: Signal): void;
}

export function createSignals(): Signals {
  const listeners = new Set<(signal: Signal) => void>();
  return {
    onSignal(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    emit(signal) {
      for (const listener of listeners) listener(signal);
    },
  };
}

/** One signal of each kind says as much as many. */
export function mergeSignals(signals: Signal[]): Signal[] {
  const byKind = new Map(signals.map((signal) => [signal.kind, signal]));
  for (const [kind, last] of byKind) {
    if (!('userIds' in last)) continue;
    const userIds = signals.flatMap((signal) => (signal.kind === last.kind ? signal.userIds : []));
    byKind.set(kind, { ...last, userIds: [...new Set(userIds)] });
  }
  return [...byKind.values()];
}
