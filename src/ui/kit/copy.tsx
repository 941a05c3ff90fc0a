import type { VNode } from 'preact';
import { t } from '../../language/page.ts';
import { useApp } from '../app.ts';
import { IconButton } from './button.tsx';
import './copy.css';

/** Copies with `execCommand`, the only way on plain http. */
function copyBySelecting(text: string): boolean {
  const focused = document.activeElement;
  const field = Object.assign(document.createElement('textarea'), {
    value: text,
    readOnly: true,
    className: 'offscreen',
  });
  // Outside an open dialog, nothing can be selected.
  (document.querySelector('dialog[open]') ?? document.body).append(field);
  field.select();
  const isCopied = document.execCommand('copy');
  field.remove();
  if (focused instanceof HTMLElement) focused.focus({ preventScroll: true });
  return isCopied;
}

/** Gives the function that copies a text, and says whether that worked. */
export function useCopy(): (text: string) => Promise<boolean> {
  const { toasts } = useApp();
  return async (text) => {
    const isCopied = navigator.clipboard
      ? await navigator.clipboard.writeText(text).then(
          () => true,
          () => copyBySelecting(text),
        )
      : copyBySelecting(text);
    toasts.say(isCopied ? t('Copied') : t('This browser does not allow copying here.'));
    return isCopied;
  };
}

export function Snippet({ text, label }: { text: string; label: string }): VNode {
  const copy = useCopy();
  return (
    <div class="snippet" dir="ltr">
      <code>{text}</code>
      <IconButton icon="copy" label={label} onClick={() => copy(text)} />
    </div>
  );
}
