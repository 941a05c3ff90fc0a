// One commit wakes many listeners, which then ask the database much the same. They share those reads.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Context, perContext } from '../../../db/context.ts';

/** A result may have rows for each call, so the number of calls is limited. */
const MOST_CALLS = 1000;

type Calls<Call> = [Call, ...Call[]];

/**
 * Calls with the same key share one `read`, if they come before the pending promise callbacks have all run.
 * Nothing is cached: a read takes no more calls once it has started, so each caller sees all that was committed
 * before it asked, such as a revocation. Callers must not change the result.
 */
export function shareRead<Call, Result>(
  keyOf: (call: Call) => string,
  read: (context: Context, calls: Calls<Call>) => Promise<Result>,
): (context: Context, call: Call) => Promise<Result> {
  const gatheringOf = perContext(() => new Map<string, { calls: Calls<Call>; result: Promise<Result> }>());

  return (context, call) => {
    const [gathering, key] = [gatheringOf(context), keyOf(call)];
    const joined = gathering.get(key);
    if (joined && joined.calls.length < MOST_CALLS) {
      joined.calls.push(call);
      return joined.result;
    }
    const calls: Calls<Call> = [call];
    // Not a whole turn of the event loop, which on a busy server lasts as long as a commit.
    const result = new Promise((resolve) => process.nextTick(resolve)).then(() => {
      gathering.delete(key);
      return read(context, calls);
    });
    gathering.set(key, { calls, result });
    return result;
  };
}

const pauseOf = perContext((): { turn?: Promise<void> | undefined } => ({}));

/** Waits for the next turn of the event loop. All who wait go on at once, and so can share their next read. */
export function pauseTogether(context: Context): Promise<void> {
  const pause = pauseOf(context);
  pause.turn ??= nextTurn().then(() => {
    pause.turn = undefined;
  });
  return pause.turn;
}
