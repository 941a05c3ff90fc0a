import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { t } from '../../language/page.ts';
import { findAddresses } from '../inbox/addresses.ts';
import { Marked, mapSpans, showFirstMark } from '../inbox/marked.tsx';
import { Tick } from '../kit/form.tsx';
import { isLaidOut } from './layout.ts';

/** Text as it was sent, with its addresses as links. It opens at the first match of `terms`. */
export function PlainText({ text, terms }: { text: string; terms: string[] }): VNode {
  const [isFixed, setFixed] = useState<boolean>();
  const frame = useRef<HTMLDivElement>(null);
  const parts = useMemo(() => {
    const marked = (part: string): VNode => <Marked text={part} terms={terms} />;
    const link = (address: string): VNode => (
      <a href={address} target="_blank" rel="noreferrer">
        {marked(address)}
      </a>
    );
    return mapSpans(text, findAddresses(text), link, marked);
  }, [text, terms]);
  useLayoutEffect(() => showFirstMark(frame.current), [terms]);

  const fixed = isFixed ?? isLaidOut(text);
  return (
    <div ref={frame} class="prose">
      {text.trim().includes('\n') && <Tick label={t('Monospace')} checked={fixed} onChange={setFixed} />}
      {fixed ? (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard must be able to scroll it.
        <pre dir="auto" tabIndex={0}>
          {parts}
        </pre>
      ) : (
        <p class="plain" dir="auto">
          {parts}
        </p>
      )}
    </div>
  );
}
