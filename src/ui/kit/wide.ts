import { type ReadonlySignal, signal } from '@preact/signals';

const query = matchMedia('(width >= 60rem)');
const matches = signal(query.matches);
query.addEventListener('change', () => {
  matches.value = query.matches;
});

/** Whether two panes stand side by side, as the style sheets have it. */
export const isWide: ReadonlySignal<boolean> = matches;
