/** Safari throws beyond 100 changes of the history in 30 s, or in 10 s in later versions. */
const PAUSE_MS = 500;

export interface AddressBar {
  /** Shows a path in place of the present one: at once, or after a pause if it has just done so. */
  replace(path: string): void;
  /** Ends that pause. Call it before leaving for another entry of the history. */
  settle(): void;
}

export function createAddressBar(): AddressBar {
  let pending: string | undefined;
  let isPausing = false;

  function settle(): void {
    if (pending !== undefined) history.replaceState(history.state, '', pending);
    pending = undefined;
  }

  function write(): void {
    isPausing = pending !== undefined;
    if (isPausing) setTimeout(write, PAUSE_MS);
    settle();
  }

  // A click may be on a link. Back and Forward have left already when the page hears of them.
  addEventListener('click', settle, { capture: true });
  addEventListener('popstate', () => {
    pending = undefined;
  });

  return {
    settle,
    replace(path) {
      pending = path;
      if (!isPausing) write();
    },
  };
}
