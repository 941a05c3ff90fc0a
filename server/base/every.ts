import type { Logger } from 'pino';

/** A part of the server that works by itself until it is stopped. */
export interface Running {
  /** Resolves once the work in hand is done. */
  stop(): Promise<void>;
}

/** Runs `work` now, and again after each pause. Of a run of failures only the first is logged. */
export function every(
  pauseMs: number,
  what: string,
  log: Logger,
  work: (stopping: AbortSignal) => Promise<void>,
): Running {
  const stopping = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  let failing = false;

  async function round(): Promise<void> {
    try {
      await work(stopping.signal);
      failing = false;
    } catch (error) {
      if (!failing) log.error({ err: error }, `${what} failed, and will be tried again`);
      failing = true;
    }
    if (stopping.signal.aborted) return;
    timer = setTimeout(() => {
      current = round();
    }, pauseMs);
  }

  let current = round();
  return {
    stop(): Promise<void> {
      stopping.abort();
      clearTimeout(timer);
      return current;
    },
  };
}
