import type { Row } from '../../history/row.ts';
import { useApp } from '../app.ts';
import { COMPOSE_PATH, inboxPath, selectingPath } from '../route.ts';
import { SEARCH_ID } from './filter-bar.tsx';
import { focusedId, focusRow } from './list/cursor.ts';
import { useShortcuts } from './shortcuts.tsx';
import type { Commands } from './use-commands.ts';
import type { InboxState } from './use-selection.ts';

/** What each key does in the inbox. */
export function useKeyboard(inbox: InboxState, commands: Commands, showHelp: () => void): void {
  const { filter, rows, openedId, opened, selecting } = inbox;
  const { selection, rowActions, actionsFor } = commands;
  const { router, triage } = useApp();
  const current = (): Row | undefined => (openedId ? opened : rows.find(({ id }) => id === focusedId()));
  const targets = (): Row[] =>
    selection.isGrowing ? [] : [...(selection.chosen?.values() ?? [current() ?? []].flat())];

  function step(by: 1 | -1): void {
    const id = current()?.id;
    const next = rows[Math.max(0, rows.findIndex((row) => row.id === id) + by)];
    if (next && openedId) router.replace((selecting ? selectingPath : inboxPath)(filter, next.item.id));
    if (next) focusRow(next.id);
  }

  const withCurrent = (act: (row: Row) => void) => (): void => {
    const row = current();
    if (row) act(row);
  };

  useShortcuts({
    j: () => step(1),
    k: () => step(-1),
    o: withCurrent(({ item }) => !openedId && !selecting && router.go(inboxPath(filter, item.id))),
    e: selecting ? () => actionsFor(targets()).handle() : withCurrent(rowActions.toggle),
    s: () => actionsFor(targets()).snooze(),
    '#': () => actionsFor(targets()).remove(),
    x: withCurrent(rowActions.select),
    z: triage.undo,
    '/': () => document.getElementById(SEARCH_ID)?.focus(),
    c: () => router.go(COMPOSE_PATH),
    Escape: () => (selecting ? selection.end() : openedId && router.up(inboxPath(filter))),
    '?': showHelp,
  });
}
