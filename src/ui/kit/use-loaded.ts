import { useEffect, useState } from 'preact/hooks';
import { useRetry } from './use-retry.ts';
import { messageOf } from './use-task.ts';

export interface Loaded<Value> {
  /** The last value that loaded, which stays while the next one does. */
  value?: Value;
  error?: string;
  reload(): void;
}

/** Loads a value, and again when one of `inputs` changes or a lost server is back. An overtaken answer is dropped. */
export function useLoaded<Value>(load: () => Promise<Value>, inputs: unknown[] = []): Loaded<Value> {
  const [result, setResult] = useState<Omit<Loaded<Value>, 'reload'>>({});
  const [round, setRound] = useState(0);

  useEffect(() => {
    let current = true;
    load().then(
      (value) => current && setResult({ value }),
      (error) => current && setResult(({ value }) => ({ value, error: messageOf(error) })),
    );
    return () => {
      current = false;
    };
  }, [round, ...inputs]);

  const reload = (): void => setRound((count) => count + 1);
  useRetry(result.error !== undefined, reload);
  return { ...result, reload };
}
