import type { VNode } from 'preact';
import { t } from '../../language/page.ts';

function skip(event: Event): void {
  // The router owns the address's fragment, so the link must not change it.
  event.preventDefault();
  for (const selector of ['.row :is(a, input)', 'h1[tabindex]', 'a, button, input']) {
    const target = document.querySelector<HTMLElement>(`main :is(${selector})`);
    target?.focus();
    if (document.activeElement === target) return;
  }
}

/** The keyboard's first stop. */
export function SkipLink(): VNode {
  return (
    // biome-ignore lint/a11y/useValidAnchor: it leads to a place in the page, which is what a link does.
    <a class="button skip-link" data-tone="primary" href="#/" onClick={skip}>
      {t('Skip to content')}
    </a>
  );
}
