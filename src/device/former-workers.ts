/** Part of a scope or a script's address, in which `*` stands for anything; or a regular expression. */
export type WorkerPattern = string | RegExp;

function toRegExp(pattern: WorkerPattern): RegExp {
  if (typeof pattern !== 'string') return pattern;
  return new RegExp(pattern.replace(/[\\^$.+?()[\]{}|]/g, '\\$&').replaceAll('*', '.*'));
}

/** The other registrations on this origin whose scope or script matches. */
export async function findFormerWorkers(
  pattern: WorkerPattern | undefined,
  { scope: ownScope }: ServiceWorkerRegistration,
): Promise<ServiceWorkerRegistration[]> {
  if (!pattern) return [];
  return (await navigator.serviceWorker.getRegistrations()).filter(
    ({ scope, active, waiting, installing }) => {
      const addresses = [scope, active?.scriptURL, waiting?.scriptURL, installing?.scriptURL];
      return (
        scope !== ownScope && addresses.some((address) => address && address.search(toRegExp(pattern)) >= 0)
      );
    },
  );
}
