import { useEffect, useState } from 'preact/hooks';

const PAUSE_MS = 250;

/** The value as it was when typing last paused, for what is too costly to do at every key. */
export function useSettled<Value>(value: Value): Value {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), PAUSE_MS);
    return () => clearTimeout(timer);
  }, [value]);
  return settled;
}
