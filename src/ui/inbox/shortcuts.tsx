import type { VNode } from 'preact';
import { Dialog } from '../kit/dialog.tsx';
import { useDocumentEvent } from '../kit/use-event.ts';
import { isWide } from '../kit/wide.ts';

const SHORTCUTS = {
  j: 'Next',
  k: 'Previous',
  o: 'Open',
  e: 'Mark handled, or reopen',
  s: 'Snooze',
  '#': 'Delete',
  x: 'Select',
  z: 'Undo',
  '/': 'Search',
  c: 'Write',
  Escape: 'Back to the list',
  '?': 'These shortcuts',
};

type Key = keyof typeof SHORTCUTS;

const ARROWS: Record<string, Key> = { ArrowDown: 'j', ArrowUp: 'k' };

function isShortcut(key: string): key is Key {
  return Object.hasOwn(SHORTCUTS, key);
}

export function useShortcuts(commands: Record<Key, () => void>): void {
  useDocumentEvent('keydown', (event) => {
    const { target } = event;
    // In an opened notification the arrows scroll, unless it has just opened beside the list.
    const isReading =
      target instanceof Element &&
      target.closest('[aria-label=Notification]') !== null &&
      !(isWide.value && target.matches('h1'));
    const key = (!isReading && ARROWS[event.key]) || event.key;
    // Some layouts need AltGr, which is reported as Ctrl and Alt, to type # or /.
    const modified = (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState('AltGraph');
    if (modified || !isShortcut(key) || document.querySelector('dialog[open]')) return;
    if (target instanceof HTMLElement && target.matches('input:not([type=checkbox]), select, textarea')) {
      if (key === 'Escape') target.blur();
      if (event.key !== 'ArrowDown' || event.isComposing || !target.matches('[type=search]')) return;
    }
    event.preventDefault();
    commands[key]();
  });
}

export function ShortcutsDialog({ onClose }: { onClose: () => void }): VNode {
  return (
    <Dialog title="Keyboard shortcuts" onClose={onClose}>
      <dl class="shortcuts">
        {Object.entries(SHORTCUTS).map(([key, meaning]) => (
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
