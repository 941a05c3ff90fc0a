import type { ComponentChildren, VNode } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { t } from '../../language/page.ts';
import { IconButton } from './button.tsx';
import { hold } from './press-guard.ts';
import './dialog.css';

interface DialogProps {
  title: string;
  onClose: () => void;
  children: ComponentChildren;
}

/** Open for as long as it is rendered: a sheet on a phone, a card on a wide screen. */
export function Dialog({ title, onClose, children }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  /** A selection that is dragged out of the dialog ends in a click on the backdrop too. */
  const isBackdropPressed = useRef(false);

  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    if (element) hold(element);
    // Closing, unlike removing, gives the focus back to where it was.
    return () => element?.close();
  }, []);

  return (
    // biome-ignore lint/a11y/useKeyWithClickEvents: Escape does for the keyboard what the backdrop does for a tap.
    <dialog
      ref={dialog}
      class="dialog"
      aria-labelledby={titleId}
      onCancel={onClose}
      onPointerDown={({ target }) => {
        isBackdropPressed.current = target === dialog.current;
      }}
      onClick={({ target }) => isBackdropPressed.current && target === dialog.current && onClose()}
    >
      <div class="dialog-content">
        <h2 id={titleId}>{title}</h2>
        {children}
        <IconButton icon="close" label={t('Close')} onClick={onClose} />
      </div>
    </dialog>
  );
}
