import { useEffect, useRef } from 'preact/hooks';
import { useApp } from '../app.ts';

/** While something has failed, tries it again as soon as the server is back. */
export function useRetry(hasFailed: boolean, retry: () => void): void {
  const { reconnections } = useApp();
  const latest = useRef(retry);
  latest.current = retry;
  useEffect(() => {
    if (!hasFailed) return;
    const before = reconnections.peek();
    return reconnections.subscribe((count) => count > before && latest.current());
  }, [hasFailed]);
}
