import type { History } from '../../history/history.ts';
import type { StateChange } from '../../history/item.ts';
import type { Row } from '../../history/row.ts';
import { t } from '../../language/page.ts';
import { formatMoment } from '../kit/time.ts';
import { messageOf } from '../kit/use-task.ts';
import type { Toasts } from '../shell/toasts.ts';

const UNDO_DEPTH = 50;
/** Saving this many changes is slow enough to need a toast, or the tap would seem to have failed. */
const MANY = 500;

export type TargetState = Pick<StateChange, 'state' | 'until'>;

/** Every change of state goes through here, so that each is confirmed and can be undone. */
export interface Triage {
  /** `remark` is added to the confirmation. */
  apply(rows: Row[], target: TargetState, remark?: string): Promise<void>;
  undo(): Promise<void>;
  forget(): void;
}

function describe(count: number, { state, until }: TargetState): string {
  if (until) {
    const moment = formatMoment(until);
    return t('{count, plural, =1 {Snoozed until {moment}} other {# snoozed until {moment}}}', {
      count,
      moment,
    });
  }
  return {
    open: t('{count, plural, =1 {Reopened} other {# reopened}}', { count }),
    snoozed: t('{count, plural, =1 {Snoozed} other {# snoozed}}', { count }),
    handled: t('{count, plural, =1 {Marked handled} other {# marked handled}}', { count }),
    deleted: t('{count, plural, =1 {Deleted} other {# deleted}}', { count }),
  }[state];
}

function describeUndo(count: number, asked: number): string {
  if (count === asked) return t('Undone');
  return count === 0
    ? t('Not undone, as it has changed since')
    : t('Undone for {count, number} of {asked, number}. The rest changed in the meantime.', { count, asked });
}

export function createTriage(
  history: Pick<History, 'idsOf' | 'setStates'>,
  toasts: Pick<Toasts, 'say'>,
): Triage {
  let undoable: StateChange[][] = [];

  async function changesFor(rows: Row[], target: TargetState): Promise<StateChange[]> {
    return (await Promise.all(rows.map(history.idsOf))).flat().map((id) => ({ id, ...target }));
  }

  async function save(changes: StateChange[] | Promise<StateChange[]>): Promise<StateChange[] | undefined> {
    try {
      const all = await changes;
      if (all.length >= MANY)
        toasts.say(t('Saving {count, plural, one {# change} other {# changes}}…', { count: all.length }));
      return await history.setStates(all);
    } catch (error) {
      toasts.say(t('That was not saved. {cause}', { cause: messageOf(error) }));
      return undefined;
    }
  }

  async function undo(): Promise<void> {
    const changes = undoable.pop();
    if (!changes) return toasts.say(t('Nothing to undo'));
    const undone = await save(changes);
    if (undone) toasts.say(describeUndo(undone.length, changes.length));
    else undoable.push(changes);
  }

  return {
    async apply(rows: Row[], target: TargetState, remark?: string): Promise<void> {
      const reversal = await save(changesFor(rows, target));
      if (!reversal?.length) return;
      undoable = [...undoable, reversal].slice(-UNDO_DEPTH);
      const outcome = describe(reversal.length, target);
      toasts.say(remark ? t('{outcome}. {remark}', { outcome, remark }) : outcome, undo);
    },
    undo,
    forget(): void {
      undoable = [];
    },
  };
}
