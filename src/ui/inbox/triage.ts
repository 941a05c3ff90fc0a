import type { History } from '../../history/history.ts';
import type { StateChange } from '../../history/item.ts';
import type { Row } from '../../history/row.ts';
import type { State } from '../../protocol/notification.ts';
import { formatMoment } from '../kit/time.ts';
import { messageOf } from '../kit/use-task.ts';
import type { Toasts } from '../shell/toasts.ts';

const UNDO_DEPTH = 50;
/** Saving this many takes long enough for her to doubt her tap. */
const MANY = 500;

const OUTCOMES: Record<State, string> = {
  open: 'reopened',
  snoozed: 'snoozed',
  handled: 'marked handled',
  deleted: 'deleted',
};

export type Verdict = Omit<StateChange, 'id'>;

/** Every change of state goes through here, so that each is confirmed and can be undone. */
export interface Triage {
  /** `remark` is added to the confirmation. */
  apply(rows: Row[], verdict: Verdict, remark?: string): Promise<void>;
  undo(): Promise<void>;
  forget(): void;
}

function describe(count: number, { state, until }: Verdict): string {
  const outcome = until ? `${OUTCOMES[state]} until ${formatMoment(until)}` : OUTCOMES[state];
  return count > 1
    ? `${count.toLocaleString()} ${outcome}`
    : outcome.replace(/^./, (first) => first.toUpperCase());
}

export function createTriage(
  history: Pick<History, 'idsOf' | 'setStates'>,
  toasts: Pick<Toasts, 'say'>,
): Triage {
  let undoable: StateChange[][] = [];

  async function changesFor(rows: Row[], verdict: Verdict): Promise<StateChange[]> {
    return (await Promise.all(rows.map(history.idsOf))).flat().map((id) => ({ id, ...verdict }));
  }

  async function save(changes: StateChange[] | Promise<StateChange[]>): Promise<StateChange[] | undefined> {
    try {
      const all = await changes;
      if (all.length >= MANY) toasts.say(`Saving ${all.length.toLocaleString()} changes…`);
      return await history.setStates(all);
    } catch (error) {
      toasts.say(`That was not saved. ${messageOf(error)}`);
      return undefined;
    }
  }

  async function undo(): Promise<void> {
    const changes = undoable.pop();
    if (!changes) return toasts.say('Nothing to undo');
    if (await save(changes)) toasts.say('Undone');
    else undoable.push(changes);
  }

  return {
    async apply(rows: Row[], verdict: Verdict, remark?: string): Promise<void> {
      const reversal = await save(changesFor(rows, verdict));
      if (!reversal?.length) return;
      undoable = [...undoable, reversal].slice(-UNDO_DEPTH);
      const outcome = describe(reversal.length, verdict);
      toasts.say(remark ? `${outcome}. ${remark}` : outcome, undo);
    },
    undo,
    forget(): void {
      undoable = [];
    },
  };
}
