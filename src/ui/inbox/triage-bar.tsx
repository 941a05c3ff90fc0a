import type { VNode } from 'preact';
import { t } from '../../language/page.ts';
import type { State } from '../../protocol/notification.ts';
import { Button, IconButton } from '../kit/button.tsx';

export interface TriageActions {
  handle(): void;
  reopen(): void;
  snooze(): void;
  remove(): void;
}

interface TriageBarProps {
  /** Of the notification, or the view whose rows are selected. */
  state: State | 'all';
  isSelection?: boolean;
  /** How many copies it is about, if several. */
  copies?: number;
  /** It is not yet known what the actions would cover. */
  busy?: boolean;
  actions: TriageActions;
  /** Present where the notification can be taken. */
  onTake?: () => void;
}

/** What can be done with the opened notification, or with the selected ones. */
export function TriageBar({ state, isSelection, copies, busy, actions, onTake }: TriageBarProps): VNode {
  if (state === 'deleted') {
    return (
      <div class="toolbar">
        <Button tone="primary" icon="undo" busy={busy} onClick={actions.reopen}>
          {copies ? t('Restore {count, plural, other {all #}}', { count: copies }) : t('Restore')}
        </Button>
      </div>
    );
  }
  return (
    <div class="toolbar">
      {state === 'open' || isSelection ? (
        <Button tone="primary" icon="check" busy={busy} onClick={actions.handle}>
          {copies ? t('Mark {count, plural, other {all #}} handled', { count: copies }) : t('Mark handled')}
        </Button>
      ) : (
        <Button icon="undo" onClick={actions.reopen}>
          {copies ? t('Reopen {count, plural, other {all #}}', { count: copies }) : t('Reopen')}
        </Button>
      )}
      {onTake && (
        <Button icon="hand" onClick={onTake}>
          {t("I'm on it")}
        </Button>
      )}
      {isSelection && state !== 'open' && (
        <IconButton icon="undo" label={t('Reopen')} busy={busy} onClick={actions.reopen} />
      )}
      <IconButton icon="clock" label={t('Snooze')} busy={busy} onClick={actions.snooze} />
      <IconButton icon="trash" label={t('Delete')} busy={busy} onClick={actions.remove} />
    </div>
  );
}
