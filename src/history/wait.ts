/** Rejects if `work` has not settled in time. The work itself goes on. */
export function withTimeout<Result>(ms: number, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new DOMException('No answer in time.', 'TimeoutError')), ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/**
 * Runs `work` under a lock that all tabs and the worker share. A page on plain http has
 * no locks, and no worker either.
 */
export async function withLock<Result>(name: string, work: () => Promise<Result>): Promise<Result> {
  const locks: LockManager | undefined = globalThis.navigator?.locks;
  return locks ? locks.request(name, work) : work();
}

/** Page and worker both repair the push subscription of a scope, and must not do so at the same time. */
export function withSubscriptionLock<Result>(
  { scope }: { scope: string },
  work: () => Promise<Result>,
): Promise<Result> {
  return withLock(`pushtray subscription ${scope}`, work);
}
