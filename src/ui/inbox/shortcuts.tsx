import type { VNode } from 'preact';
import { t } from '../../language/page.ts';
import { Dialog } from '../kit/dialog.tsx';
import { useDocumentEvent } from '../kit/use-event.ts';
import { isWide } from '../kit/wide.ts';

const shortcuts = () => ({
  j: t('Next'),
  k: t('Previous'),
  o: t('Open it'),
  e: t('Mark handled, or reopen'),
  s: t('Snooze'),
  '#': t('Delete'),
  x: t('Select'),
  z: t('Undo'),
  '/': t('Search'),
  c: t('Write'),
  Escape: t('Back to the list'),
  '?': t('These shortcuts'),
});

type Key = keyof ReturnType<typeof shortcuts>;

const ARROWS: Record<string, Key> = { ArrowDown: 'j', ArrowUp: 'k' };

/** An Arabic or Russian layout has no J, so there the key in its place will do. */
function latinKey({ key, code }: KeyboardEvent): string {
  if (key === '؟') return '?';
  return /^[^\P{L}\p{sc=Latin}]/u.test(key) ? code.replace('Key', '').toLowerCase() : key;
}

function isShortcut(key: string): key is Key {
  return Object.hasOwn(shortcuts(), key);
}

export function useShortcuts(commands: Record<Key, () => void>): void {
  useDocumentEvent('keydown', (event) => {
    const { target } = event;
    // In an opened notification the arrows scroll, unless it has just opened beside the list.
    const isReading =
      target instanceof Element &&
      target.closest('.reading') !== null &&
      !(isWide.value && target.matches('h1'));
    const key = (!isReading && ARROWS[event.key]) || latinKey(event);
    // Some layouts need AltGr, which is reported as Ctrl and Alt, to type # or /.
    const modified = (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState('AltGraph');
    if (modified || !isShortcut(key) || document.querySelector('dialog[open]')) return;
    if (target instanceof HTMLElement && target.matches('input:not([type=checkbox]), select, textarea')) {
      if (key === 'Escape') target.blur();
      if (event.key !== 'ArrowDown' || event.isComposing || !target.matches('[type=search]')) return;
    }
    event.preventDefault();
    // A held key goes on moving, but acts only once.
    if (!event.repeat || key === 'j' || key === 'k') commands[key]();
  });
}

export function ShortcutsDialog({ onClose }: { onClose: () => void }): VNode {
  return (
    <Dialog title={t('Keyboard shortcuts')} onClose={onClose}>
      <dl class="shortcuts">
        {Object.entries(shortcuts()).map(([key, meaning]) => (
          <div key={key}>
            <dt>{meaning}</dt>
            <dd>
              {(key === 'j' || key === 'k') && <kbd>{key === 'j' ? '↓' : '↑'}</kbd>} <kbd>{key}</kbd>
            </dd>
          </div>
        ))}
      </dl>
    </Dialog>
  );
}
