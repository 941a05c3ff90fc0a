import { micromark } from 'micromark';
import { gfm, gfmHtml } from 'micromark-extension-gfm';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';

/** The parser's time grows fast with deep nesting and long runs of marks, which no real text has. */
const PATHOLOGICAL = /[*_[\]>!~`\s]{400}|^(?:\s*(?:>|[-*+] |\d+\. )){40}/m;
const MOST_MARKS = 8000;

function render(text: string, into: HTMLElement): void {
  if (PATHOLOGICAL.test(text) || text.split(/[*_[\]~]/).length > MOST_MARKS) {
    into.classList.add('plain');
    into.textContent = text;
    return;
  }
  // micromark escapes HTML, and empties any address that could run a script.
  into.innerHTML = micromark(text, { extensions: [gfm()], htmlExtensions: [gfmHtml()] });
  for (const block of into.children) block.setAttribute('dir', 'auto');
  for (const wide of into.querySelectorAll<HTMLElement>('pre, table')) wide.tabIndex = 0;
  for (const box of into.querySelectorAll('input'))
    box.setAttribute('aria-label', box.checked ? 'Done' : 'Not done');
  for (const heading of into.querySelectorAll('h1, h2, h3, h4, h5, h6'))
    heading.setAttribute('aria-level', '2');
  for (const link of into.querySelectorAll('a')) Object.assign(link, { target: '_blank', rel: 'noreferrer' });
  // A relative address would be one of our own, and be fetched with the user's cookie.
  for (const image of into.querySelectorAll('img:not([src^="http" i])')) image.remove();
}

export function Markdown({ text }: { text: string }): VNode {
  const element = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    if (element.current) render(text, element.current);
  }, [text]);
  return <div ref={element} class="prose" />;
}
