import { computed, type ReadonlySignal, signal } from '@preact/signals';
import { createAddressBar } from './address-bar.ts';
import { COMPOSE_PATH, HOME_PATH, parseRoute, type Route } from './route.ts';

export interface Router {
  route: ReadonlySignal<Route>;
  go(path: string): void;
  /** Like `go`, but Back skips the present address. */
  replace(path: string): void;
  /** Leaves for the screen above, by going back if that is where the user came from. */
  up(path: string): void;
}

/** What another app shares arrives in the query, since a share target cannot name a fragment. */
function acceptShare(): void {
  const query = new URLSearchParams(location.search);
  if (['title', 'text', 'url'].some((name) => query.has(name))) {
    history.replaceState(null, '', `${location.pathname}${COMPOSE_PATH}?${query}`);
  }
}

export function createRouter(): Router {
  acceptShare();
  const hash = signal(location.hash);
  const addressBar = createAddressBar();

  // Each history entry remembers the address that led to it.
  addEventListener('hashchange', ({ oldURL }) => {
    if (history.state === null) history.replaceState({ from: new URL(oldURL).hash }, '');
    hash.value = location.hash;
  });
  // Going back to the address that the bar still showed changes no hash.
  addEventListener('popstate', () => {
    hash.value = location.hash;
  });
  if (history.state === null) history.replaceState({}, '');

  function replace(path: string): void {
    addressBar.replace(path);
    hash.value = path;
  }

  return {
    route: computed(() => parseRoute(hash.value)),
    go(path: string): void {
      addressBar.settle();
      history.pushState({ from: location.hash }, '', path);
      hash.value = location.hash;
    },
    replace,
    up(path: string): void {
      addressBar.settle();
      const from: string | undefined = history.state?.from;
      if (from !== undefined && (from || HOME_PATH) === path) history.back();
      else replace(path);
    },
  };
}
