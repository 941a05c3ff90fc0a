import { useLayoutEffect } from 'preact/hooks';
import { useLatest } from './use-latest.ts';

/** Listens on the document for as long as the component is shown. */
export function useDocumentEvent<Name extends keyof DocumentEventMap>(
  name: Name,
  listener: (event: DocumentEventMap[Name]) => void,
): void {
  const latest = useLatest(listener);
  useLayoutEffect(() => {
    const relay = (event: DocumentEventMap[Name]): void => latest.current(event);
    document.addEventListener(name, relay);
    return () => document.removeEventListener(name, relay);
  }, [name]);
}
