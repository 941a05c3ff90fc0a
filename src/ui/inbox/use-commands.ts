import type { Row } from '../../history/row.ts';
import { t } from '../../language/page.ts';
import { useApp } from '../app.ts';
import { useLatest } from '../kit/use-latest.ts';
import { messageOf } from '../kit/use-task.ts';
import { isWide } from '../kit/wide.ts';
import { inboxPath } from '../route.ts';
import type { RowActions } from './list/row.tsx';
import type { TargetState } from './triage.ts';
import type { TriageActions } from './triage-bar.tsx';
import { type InboxState, type Selection, useSelection } from './use-selection.ts';
import { useSnoozing } from './use-snoozing.ts';

/** What can be done in the inbox, whether by tap, swipe or key. */
export interface Commands {
  selection: Selection;
  selectAll(): void;
  /** The rows for which the user is choosing how long to snooze. */
  snoozing: Row[];
  /** Called without a time, it cancels the snooze. */
  finishSnooze(until?: number): void;
  actionsFor(rows: Row[]): TriageActions;
  handleSeen(seen: Map<string, Row>): void;
  rowActions: RowActions;
}

export function useCommands(inbox: InboxState): Commands {
  const { filter, rows, opened } = inbox;
  const { history, router, toasts, triage } = useApp();
  const selection = useSelection(inbox);
  const [snoozing, setSnoozing] = useSnoozing();
  const reporting = (work: Promise<void>): void => void work.catch((error) => toasts.say(messageOf(error)));

  /** A wide screen goes on to the next row; a phone goes back to the list. */
  function moveOnFrom(ids: Set<string>): void {
    const index = rows.findIndex(({ id }) => id === opened?.id);
    const next = index < 0 ? undefined : rows.slice(index).find(({ id }) => !ids.has(id));
    if (next && isWide.value) router.replace(inboxPath(filter, next.item.id));
    else router.up(inboxPath(filter));
  }

  function decide(decided: Row[], target: TargetState, remark?: string): void {
    if (decided.length === 0) return;
    const ids = new Set(decided.map(({ id }) => id));
    if (opened && ids.has(opened.id) && target.state !== 'open') moveOnFrom(ids);
    else selection.end();
    triage.apply(decided, target, remark);
  }

  /** Reads the rows again first, since a replacement may have arrived while the dialog was open. */
  async function snooze(until: number): Promise<void> {
    const present = await history.follow(snoozing);
    decide(
      present.filter((row) => row !== undefined),
      { state: 'snoozed', until },
    );
  }

  function handleSeen(seen: Map<string, Row>): void {
    const rest = rows.some(({ id, item }) => item.state === 'open' && !seen.has(id));
    decide(
      [...seen.values()],
      { state: 'handled' },
      rest ? t('What you have not seen stays open.') : undefined,
    );
    seen.clear();
  }

  // A swipe holds on to `toggle` from its start, but must act on the list as it is when the finger lifts.
  const latestDecide = useLatest(decide);

  return {
    selection,
    selectAll: () => reporting(selection.addAll()),
    snoozing,
    finishSnooze(until) {
      setSnoozing([]);
      if (until) reporting(snooze(until));
    },
    actionsFor: (decided) => ({
      handle: () => decide(decided, { state: 'handled' }),
      reopen: () => decide(decided, { state: 'open' }),
      snooze: () => setSnoozing(decided),
      remove: () => decide(decided, { state: 'deleted' }),
    }),
    handleSeen,
    rowActions: {
      toggle: (row) => latestDecide.current([row], { state: row.item.state === 'open' ? 'handled' : 'open' }),
      snooze: (row) => setSnoozing([row]),
      take: triage.take,
      select: selection.toggle,
    },
  };
}
