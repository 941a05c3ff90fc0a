import type { VNode } from 'preact';
import { Button, IconButton } from '../kit/button.tsx';

export interface Verdicts {
  handle(): void;
  reopen(): void;
  snooze(): void;
  remove(): void;
}

interface VerdictBarProps {
  /** Whether handling comes first, or reopening. */
  open: boolean;
  /** Offers the other of the two as well. */
  mixed?: boolean;
  /** How many copies it is about, if several. */
  copies?: number;
  verdicts: Verdicts;
}

/** What can be done with the opened notification, or with the selected ones. */
export function VerdictBar({ open, mixed, copies, verdicts }: VerdictBarProps): VNode {
  return (
    <div class="toolbar">
      {open ? (
        <Button tone="primary" icon="check" onClick={verdicts.handle}>
          {copies ? `Mark all ${copies.toLocaleString()} handled` : 'Mark handled'}
        </Button>
      ) : (
        <Button icon="undo" onClick={verdicts.reopen}>
          Reopen
        </Button>
      )}
      {mixed && <IconButton icon="undo" label="Reopen" onClick={verdicts.reopen} />}
      <IconButton icon="clock" label="Snooze" onClick={verdicts.snooze} />
      <IconButton icon="trash" label="Delete" onClick={verdicts.remove} />
    </div>
  );
}
