import { useRef } from 'preact/hooks';

/** For a listener that outlives a render, and must see the value of the last one. */
export function useLatest<Value>(value: Value): { readonly current: Value } {
  const latest = useRef(value);
  latest.current = value;
  return latest;
}
