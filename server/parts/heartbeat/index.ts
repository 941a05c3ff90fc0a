// Tells an outside watcher that the server is well. On any trouble it says nothing, and the watcher raises the alarm.
import { unescape as unescapeUrl } from 'node:querystring';
import { every } from '../../base/every.ts';
import { MINUTE, SECOND } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import type { Additions } from '../part.ts';
import { watchProgress } from './progress.ts';

const TIMEOUT_MS = 10 * SECOND;

/** No error names more of the address than its host, since the rest is a secret. */
async function callWatcher(address: string, stopping: AbortSignal): Promise<void> {
  const url = new URL(address);
  const login = url.username + url.password && Buffer.from(unescapeUrl(`${url.username}:${url.password}`));
  // Within `AbortSignal.any`, Node 20 lets an `AbortSignal.timeout` be garbage-collected before it fires.
  const timeout = new AbortController();
  setTimeout(() => timeout.abort(new DOMException('No answer', 'TimeoutError')), TIMEOUT_MS).unref();
  const outcome = await fetch(Object.assign(url, { username: '', password: '' }), {
    headers: login ? { authorization: `Basic ${login.toString('base64')}` } : {},
    signal: AbortSignal.any([stopping, timeout.signal]),
    // A proxy's sign-in page would pass for the watcher's answer.
    redirect: 'manual',
  }).then(
    async ({ ok, status, body }) => {
      await body?.cancel();
      return ok ? undefined : `answered with status ${status}`;
    },
    ({ name, cause }: Error) =>
      `cannot be reached (${(cause as NodeJS.ErrnoException | undefined)?.code ?? name})`,
  );
  if (outcome && !stopping.aborted) throw new Error(`The watcher at ${url.host} ${outcome}.`);
}

export function createHeartbeat(context: Context): (stopping: AbortSignal) => Promise<void> {
  const assertProgress = watchProgress(context);
  return async (stopping) => {
    await assertProgress();
    await callWatcher(String(context.settings.heartbeatUrl), stopping);
  };
}

export function open(context: Context): Additions {
  return { start: () => every(MINUTE, 'The heartbeat', context.log, createHeartbeat(context)) };
}
