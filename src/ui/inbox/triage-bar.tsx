import type { VNode } from 'preact';
import { t } from '../../language/page.ts';
import { Button, IconButton } from '../kit/button.tsx';

export interface TriageActions {
  handle(): void;
  reopen(): void;
  snooze(): void;
  remove(): void;
}

interface TriageBarProps {
  /** Whether handling comes first, or reopening. */
  open: boolean;
  /** Offers both handling and reopening. */
  mixed?: boolean;
  /** How many copies it is about, if several. */
  copies?: number;
  actions: TriageActions;
}

/** What can be done with the opened notification, or with the selected ones. */
export function TriageBar({ open, mixed, copies, actions }: TriageBarProps): VNode {
  return (
    <div class="toolbar">
      {open ? (
        <Button tone="primary" icon="check" onClick={actions.handle}>
          {copies ? t('Mark {count, plural, other {all #}} handled', { count: copies }) : t('Mark handled')}
        </Button>
      ) : (
        <Button icon="undo" onClick={actions.reopen}>
          {t('Reopen')}
        </Button>
      )}
      {mixed && <IconButton icon="undo" label={t('Reopen')} onClick={actions.reopen} />}
      <IconButton icon="clock" label={t('Snooze')} onClick={actions.snooze} />
      <IconButton icon="trash" label={t('Delete')} onClick={actions.remove} />
    </div>
  );
}
