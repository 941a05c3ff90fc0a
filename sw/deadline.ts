// Any call may never answer: storage, the network, the browser itself. This is the one place that limits them.
import { withTimeout } from '../src/history/wait.ts';

declare const self: ServiceWorkerGlobalScope;

/** The time that all the waits of one push share. */
const DEADLINE_MS = 1000;
/** What a step still gets after the deadline. At most four follow the first, so an alert is up within 2 s. */
const LATE_MS = 200;
/**
 * The timeout for a source that has already timed out. Pushes come one at a time, so it must not cost
 * each of them the whole deadline.
 */
const OVERDUE_MS = 50;
/** A push event ends after this long, whatever is still pending. */
const EVENT_MS = 3500;

/** Gives the result of `work`, or nothing if that fails or takes too long. The work itself goes on. */
export type Wait = <Result>(source: string, work: () => Promise<Result>) => Promise<Result | undefined>;

/** The sources that ran out of time, and have not answered since. */
const overdue = new Set<string>();

export function startDeadline(): Wait {
  const end = Date.now() + DEADLINE_MS;
  return (source, work) => {
    let hasAnswered = false;
    const working = (async () => work())().finally(() => {
      hasAnswered = true;
      overdue.delete(source);
    });
    const ms = overdue.has(source) ? OVERDUE_MS : Math.max(end - Date.now(), LATE_MS);
    return withTimeout(ms, working).catch((error: unknown) => {
      if (hasAnswered) console.error(error);
      else overdue.add(source);
      return undefined;
    });
  };
}

/** The event always ends, and never fails: Safari counts a failed one as a push that showed nothing. */
export function onPush(handle: (event: PushEvent, wait: Wait) => Promise<void>): void {
  self.addEventListener('push', (event) => {
    event.waitUntil(withTimeout(EVENT_MS, handle(event, startDeadline())).catch(console.error));
  });
}
