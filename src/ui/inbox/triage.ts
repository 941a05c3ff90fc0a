import type { History } from '../../history/history.ts';
import type { StateChange } from '../../history/item.ts';
import type { Row } from '../../history/row.ts';
import type { Taking } from '../../history/takes.ts';
import { t } from '../../language/page.ts';
import { TAKE_MS } from '../../protocol/time.ts';
import { formatLater, formatMoment } from '../kit/time.ts';
import { messageOf } from '../kit/use-task.ts';
import type { Toasts } from '../shell/toasts.ts';
import { createUndoStack } from './undo.ts';

/** Saving this many changes is slow enough to need a toast, or the tap would seem to have failed. */
const MANY = 500;

export type TargetState = Pick<StateChange, 'state' | 'until'>;

/** Every change of state goes through here, so that each is confirmed and can be undone. */
export interface Triage {
  /** `remark` is added to the confirmation. */
  apply(rows: Row[], target: TargetState, remark?: string): Promise<void>;
  /** Says "I'm on it", by default for an hour. */
  take(row: Row, taking?: Taking): Promise<void>;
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

export function createTriage(history: History, toasts: Toasts): Triage {
  const { push, undo, forget } = createUndoStack(history, toasts, save);

  const sayUnsaved = (error: unknown): void =>
    toasts.say(t('That was not saved. {cause}', { cause: messageOf(error) }));

  /** A change applies only to what is still as its row showed it. */
  async function changesFor(row: Row, target: TargetState): Promise<StateChange[]> {
    const from = row.item.state;
    if (from === target.state && !target.until) return [];
    return (await history.idsOf(row)).map((id) => ({ id, from, ...target }));
  }

  async function save(changes: Promise<StateChange[]>): Promise<StateChange[] | undefined> {
    try {
      const all = await changes;
      if (all.length >= MANY)
        toasts.say(t('Saving {count, plural, one {# change} other {# changes}}…', { count: all.length }));
      return await history.setStates(all);
    } catch (error) {
      sayUnsaved(error);
      return undefined;
    }
  }

  return {
    async apply(rows: Row[], target: TargetState, remark?: string): Promise<void> {
      const changes = Promise.all(rows.map((row) => changesFor(row, target))).then((all) => all.flat());
      const reversal = await save(changes);
      if (!reversal?.length) return;
      push({ reversal, snoozed: target.until ? rows.map(({ item }) => item) : [] });
      const isRestored = target.state === 'open' && reversal.every(({ state }) => state === 'deleted');
      const count = reversal.length;
      const outcome = isRestored
        ? t('{count, plural, =1 {Restored} other {# restored}}', { count })
        : describe(count, target);
      toasts.say(remark ? t('{outcome}. {remark}', { outcome, remark }) : outcome, {
        label: t('Undo'),
        run: undo,
      });
    },
    async take(row, taking = { until: Date.now() + TAKE_MS }) {
      try {
        await history.setTakes(await history.idsOf(row), taking);
        const { until } = taking;
        toasts.say(
          until ? t('You are on it until {time}', { time: formatLater(until, Date.now()) }) : t('Given back'),
        );
      } catch (error) {
        sayUnsaved(error);
      }
    },
    undo,
    forget,
  };
}
