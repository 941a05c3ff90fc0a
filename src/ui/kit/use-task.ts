import { useState } from 'preact/hooks';
import { translateSentence } from '../../language/page.ts';

export function messageOf(error: unknown): string {
  return translateSentence(error instanceof Error ? error.message : String(error));
}

export interface Task {
  busy: boolean;
  /** Why the last run failed. */
  error?: string;
  run(work: () => unknown): Promise<void>;
}

/** Tracks work that the user started, so that a view can show it running or failed. */
export function useTask(): Task {
  const [status, setStatus] = useState<Omit<Task, 'run'>>({ busy: false });

  async function run(work: () => unknown): Promise<void> {
    setStatus({ busy: true });
    try {
      await work();
      setStatus({ busy: false });
    } catch (error) {
      setStatus({ busy: false, error: messageOf(error) });
    }
  }

  return { ...status, run };
}
