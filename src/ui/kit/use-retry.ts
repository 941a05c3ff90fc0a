import { useEffect } from 'preact/hooks';
import { useApp } from '../app.ts';
import { useLatest } from './use-latest.ts';

/** While something has failed, tries it again as soon as the server is back. */
export function useRetry(hasFailed: boolean, retry: () => void): void {
  const { reconnections } = useApp();
  const latest = useLatest(retry);
  useEffect(() => {
    if (!hasFailed) return;
    const before = reconnections.peek();
    return reconnections.subscribe((count) => count > before && latest.current());
  }, [hasFailed]);
}
