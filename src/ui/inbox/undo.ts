import { coalesce } from '../../history/coalesce.ts';
import type { History } from '../../history/history.ts';
import type { Item, StateChange } from '../../history/item.ts';
import { t } from '../../language/page.ts';
import type { Toasts } from '../shell/toasts.ts';

const UNDO_DEPTH = 50;
/** The server has this long to confirm an undo, before the user is told that it has not. */
const CONFIRMING_MS = 1500;

export interface Action {
  reversal: StateChange[];
  /** The items that the action snoozed. A replacement inherits a snooze, so the undo must reach that too. */
  snoozed: Item[];
}

/** The actions that can be taken back. "Undone" is said only on the word of the server, which may know better. */
export interface UndoStack {
  push(action: Action): void;
  undo(): Promise<void>;
  forget(): void;
}

function describeUndo(count: number, asked: number): string {
  if (count === asked) return t('Undone');
  return count === 0
    ? t('Not undone, as it has changed since')
    : t('Undone for {count, number} of {asked, number}. The rest changed in the meantime.', { count, asked });
}

/** `save` gives the reversal of what it has changed, or nothing if it has failed and said so. */
export function createUndoStack(
  history: History,
  toasts: Toasts,
  save: (changes: Promise<StateChange[]>) => Promise<StateChange[] | undefined>,
): UndoStack {
  let actions: Action[] = [];
  /** The undos that the server has yet to answer, and how many others did not apply even here. */
  let waiting = { changes: [] as StateChange[], skipped: 0 };
  let lastNotice: unknown;
  let overdue: ReturnType<typeof setTimeout> | undefined;

  function say(text: string): void {
    toasts.say(text, actions.length > 0 ? { label: t('Undo more'), run: undo } : undefined);
    lastNotice = toasts.notice.peek();
  }
  const hasLastWord = (): boolean => toasts.notice.peek() === lastNotice;

  /** A later change to an item takes the place of the undo that is waiting. */
  function waitingExcept(later: StateChange[]): StateChange[] {
    const ids = new Set(later.map(({ id }) => id));
    return waiting.changes.filter(({ id }) => !ids.has(id));
  }

  const confirm = coalesce(async () => {
    const asked = waiting;
    const total = asked.changes.length + asked.skipped;
    const count = total > 0 ? await history.countUndone(asked.changes).catch(() => undefined) : undefined;
    if (count === undefined || asked !== waiting) return;
    waiting = { changes: [], skipped: 0 };
    clearTimeout(overdue);
    if (count < total || hasLastWord()) say(describeUndo(count, total));
  });
  history.watch(confirm);

  async function changesOf({ reversal, snoozed }: Action): Promise<StateChange[]> {
    const replacements = new Map(
      await Promise.all(
        snoozed.map(async (item) => [item.id, (await history.replacementOf(item))?.id] as const),
      ),
    );
    return reversal.map((change) => ({ ...change, id: replacements.get(change.id) ?? change.id }));
  }

  async function undo(): Promise<void> {
    const action = actions.pop();
    if (!action) return toasts.say(t('Nothing to undo'));
    const asking = changesOf(action);
    const reversal = await save(asking);
    if (!reversal) return void actions.push(action);
    if (reversal.length === 0) return say(describeUndo(0, action.reversal.length));

    const applied = new Set(reversal.map(({ id }) => id));
    const changes = (await asking).filter(({ id }) => applied.has(id));
    const skipped = waiting.skipped + action.reversal.length - changes.length;
    waiting = { changes: [...waitingExcept(changes), ...changes], skipped };
    say(t('Undoing…'));
    clearTimeout(overdue);
    overdue = setTimeout(
      () => hasLastWord() && say(t('Undone on this device. The server has yet to confirm it.')),
      CONFIRMING_MS,
    );
    await confirm();
  }

  return {
    undo,
    push(action) {
      actions = [...actions, action].slice(-UNDO_DEPTH);
      waiting = { ...waiting, changes: waitingExcept(action.reversal) };
    },
    forget() {
      actions = [];
      waiting = { changes: [], skipped: 0 };
    },
  };
}
