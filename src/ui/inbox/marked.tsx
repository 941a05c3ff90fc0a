import type { ComponentChildren, VNode } from 'preact';
import type { Span } from './addresses.ts';
import { findMatches } from './matches.ts';

/** A text in parts: its spans through `inside`, and what is between them through `outside`. */
export function mapSpans(
  text: string,
  spans: Span[],
  inside: (part: string) => VNode,
  outside: (part: string) => ComponentChildren = (part) => part,
): ComponentChildren[] {
  return [
    ...spans.flatMap(([start, end], index) => [
      outside(text.slice(spans[index - 1]?.[1], start)),
      inside(text.slice(start, end)),
    ]),
    outside(text.slice(spans.at(-1)?.[1])),
  ];
}

/** A text with what was searched for marked. */
export function Marked({ text, terms }: { text: string; terms: string[] }): VNode {
  return (
    <>
      {mapSpans(text, findMatches(text, terms), (match) => (
        <mark>{match}</mark>
      ))}
    </>
  );
}

export function showFirstMark(within: HTMLElement | null): void {
  within?.querySelector('mark')?.scrollIntoView({ block: 'center', inline: 'nearest' });
}
