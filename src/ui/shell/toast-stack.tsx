import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { t } from '../../language/page.ts';
import { itemPath } from '../../protocol/push.ts';
import { useApp } from '../app.ts';
import { Avatar } from '../inbox/labels.tsx';
import { headlineOf } from '../inbox/wording.ts';
import { IconButton } from '../kit/button.tsx';
import { hold } from '../kit/press-guard.ts';
import './toast-stack.css';

const SHOWN_MS = 7000;

interface ToastProps {
  /** A new subject starts the time anew. */
  subject: object;
  onDismiss: () => void;
  children: ComponentChildren;
}

function Toast({ subject, onDismiss, children }: ToastProps): VNode {
  const toast = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const timer = setInterval(() => {
      if (!toast.current?.matches(':hover, :focus-within')) onDismiss();
    }, SHOWN_MS);
    return () => clearInterval(timer);
  }, [subject]);
  return (
    <div ref={toast} class="toast">
      {children}
      <IconButton icon="close" label={t('Dismiss')} onClick={onDismiss} />
    </div>
  );
}

/** The button stays in place for the next undo, so it is held, or a double tap would take back two actions. */
function UndoButton({ label, run }: { label: string; run(): void }): VNode {
  function onClick({ currentTarget }: { currentTarget: Element }): void {
    hold(currentTarget);
    run();
  }
  return (
    <button type="button" class="toast-undo" onClick={onClick}>
      {label}
    </button>
  );
}

/**
 * Takes room of its own at the foot of the pane in front, above its buttons, and so covers none and moves none.
 * Screen readers announce only changes to a region that they know, so the regions come before their toasts.
 */
export function ToastStack(): VNode {
  const { toasts } = useApp();
  const [isKnown, setKnown] = useState(false);
  useEffect(() => setKnown(true), []);
  const arrival = isKnown && toasts.arrival.value;
  const notice = isKnown && toasts.notice.value;
  return (
    <div class="toasts" data-notice={notice ? true : undefined}>
      <div class="arrival" role="status">
        {arrival && (
          <Toast subject={arrival} onDismiss={toasts.dismissArrival}>
            <a href={itemPath(arrival.newest.id)} onClick={toasts.dismissArrival}>
              <Avatar item={arrival.newest} />
              <strong dir="auto">{headlineOf(arrival.newest)}</strong>
              {arrival.others > 0 && (
                <small>{t('and {count, plural, other {# more}}', { count: arrival.others })}</small>
              )}
            </a>
          </Toast>
        )}
      </div>
      <div class="notice" role="status">
        {notice && (
          <Toast subject={notice} onDismiss={toasts.dismissNotice}>
            <p>{notice.text}</p>
            {notice.undo && <UndoButton {...notice.undo} />}
          </Toast>
        )}
      </div>
    </div>
  );
}
