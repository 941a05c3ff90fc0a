import { useMemo, useRef, useState } from 'preact/hooks';
import { readAll } from '../../history/history.ts';
import type { Item } from '../../history/item.ts';
import { useApp } from '../app.ts';
import { messageOf } from '../kit/use-task.ts';
import { type Filter, inboxPath } from '../route.ts';
import type { RowActions } from './list/row.tsx';
import type { Verdict } from './triage.ts';
import type { Verdicts } from './verdict-bar.tsx';

interface Scene {
  filter: Filter;
  items: Item[];
  openedId?: string;
}

/** What can be done in the inbox, whether by tap, swipe or key. */
export interface Commands {
  /** Absent unless she is selecting. */
  selection?: ReadonlySet<string>;
  setSelection(ids?: ReadonlySet<string>): void;
  selectAll(): void;
  /** Present while she is choosing how long to snooze. Without a time, it calls the snooze off. */
  finishSnooze?: (until?: number) => void;
  verdictsFor(ids: string[]): Verdicts;
  handleSeen(seen: Set<string>): void;
  /** The same object on every render, so that rows need not be drawn again. */
  rowActions: RowActions;
}

function useStable(actions: RowActions): RowActions {
  const latest = useRef(actions);
  latest.current = actions;
  return useMemo(
    () => ({
      toggle: (item) => latest.current.toggle(item),
      snooze: (item) => latest.current.snooze(item),
      select: (item) => latest.current.select(item),
    }),
    [],
  );
}

export function useCommands({ filter, items, openedId }: Scene): Commands {
  const { history, router, toasts, triage } = useApp();
  const [snoozing, setSnoozing] = useState<string[]>();
  const [chosen, setChosen] = useState<{ ids: ReadonlySet<string>; list: string }>();
  // A selection ends with its list: nothing out of sight is acted on.
  const selection = chosen?.list === inboxPath(filter) ? chosen.ids : undefined;
  const setSelection = (ids?: ReadonlySet<string>): void =>
    setChosen(ids && { ids, list: inboxPath(filter) });
  const reporting = (work: Promise<void>): void => void work.catch((error) => toasts.say(messageOf(error)));

  /** A wide screen goes on to the next notification; a phone goes back to the list. */
  function moveOnFrom(ids: string[]): void {
    const index = items.findIndex(({ id }) => id === openedId);
    const next = index < 0 ? undefined : items.slice(index).find(({ id }) => !ids.includes(id));
    if (next && matchMedia('(width >= 60rem)').matches) router.replace(inboxPath(filter, next.id));
    else router.up(inboxPath(filter));
  }

  function decide(ids: string[], verdict: Verdict, remark?: string): void {
    if (ids.length === 0) return;
    if (openedId && ids.includes(openedId) && verdict.state !== 'open') moveOnFrom(ids);
    setSelection(undefined);
    triage.apply(ids, verdict, remark);
  }

  /** The rows that are drawn are ticked at once. Reading the rest takes a while, and must undo nothing that she does. */
  async function selectAll(): Promise<void> {
    const [drawn, rest, list] = [new Set(items.map(({ id }) => id)), new Set<string>(), inboxPath(filter)];
    setSelection(drawn);
    for await (const { id } of readAll(history, filter)) if (!drawn.has(id)) rest.add(id);
    setChosen((now) => (now?.list === list ? { list, ids: new Set([...now.ids, ...rest]) } : now));
  }

  async function handleSeen(seen: Set<string>): Promise<void> {
    const ids = [...seen];
    const rest = items.some(({ id, state }) => state === 'open' && !seen.has(id));
    const present = await Promise.all(ids.map((id) => history.get(id)));
    const open = ids.filter((_, index) => present[index]?.state === 'open');
    seen.clear();
    decide(open, { state: 'handled' }, rest ? 'What you have not seen stays open.' : undefined);
  }

  const rowActions = useStable({
    toggle: ({ id, state }) => decide([id], { state: state === 'open' ? 'handled' : 'open' }),
    snooze: ({ id }) => setSnoozing([id]),
    select({ id }: Item): void {
      const ids = new Set(selection);
      if (!ids.delete(id)) ids.add(id);
      setSelection(ids);
    },
  });

  return {
    selection,
    setSelection,
    selectAll: () => reporting(selectAll()),
    finishSnooze:
      snoozing &&
      ((until) => {
        setSnoozing(undefined);
        if (until) decide(snoozing, { state: 'snoozed', until });
      }),
    verdictsFor: (ids) => ({
      handle: () => decide(ids, { state: 'handled' }),
      reopen: () => decide(ids, { state: 'open' }),
      snooze: () => setSnoozing(ids.length > 0 ? ids : undefined),
      remove: () => decide(ids, { state: 'deleted' }),
    }),
    handleSeen: (seen) => reporting(handleSeen(seen)),
    rowActions,
  };
}
