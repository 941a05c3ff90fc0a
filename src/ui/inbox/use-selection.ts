import { useRef, useState } from 'preact/hooks';
import { readAll } from '../../history/history.ts';
import type { Row } from '../../history/row.ts';
import { useApp } from '../app.ts';
import { type Filter, inboxPath, selectingPath } from '../route.ts';
import { focusedId } from './list/cursor.ts';
import { useFollowing } from './use-following.ts';

/** What the inbox shows. */
export interface InboxState {
  filter: Filter;
  rows: Row[];
  /** The id of the item in the address. */
  openedId: string | undefined;
  opened: Row | undefined;
  selecting: boolean;
}

export interface Selection {
  /** The ticked rows by key, without copies that came later. Absent unless the user is selecting. */
  chosen?: ReadonlyMap<string, Row>;
  /** "Select all" is still reading, so nothing may be done with the selection yet. */
  isGrowing: boolean;
  start(): void;
  end(): void;
  toggle(row: Row, isRange?: boolean): void;
  addAll(): Promise<void>;
}

interface Picking {
  list: string;
  chosen: Map<string, Row>;
  lastId?: string;
  isGrowing?: boolean;
}

export function useSelection({ filter, rows, openedId, opened, selecting }: InboxState): Selection {
  const { history, router } = useApp();
  const list = inboxPath(filter);
  const [, redraw] = useState({});
  const latest = useRef<Picking | undefined>(undefined);
  // A selection ends with its list: nothing out of sight is acted on.
  if (!selecting || latest.current?.list !== list)
    latest.current = selecting ? { list, chosen: new Map() } : undefined;

  useFollowing(
    [...(latest.current?.chosen.values() ?? [])],
    (fates) => {
      const chosen = latest.current?.chosen;
      for (const [row, present] of fates) {
        if (chosen?.get(row.key) !== row) continue;
        chosen.delete(row.key);
        if (present) chosen.set(present.key, present);
      }
      redraw({});
    },
    filter,
  );

  function start(): Picking {
    if (!latest.current) router.go(selectingPath(filter, openedId));
    latest.current ??= { list, chosen: new Map(), lastId: opened?.id ?? focusedId() };
    redraw({});
    return latest.current;
  }

  return {
    chosen: latest.current && new Map(latest.current.chosen),
    isGrowing: latest.current?.isGrowing ?? false,
    start,
    end() {
      latest.current?.chosen.clear();
      if (latest.current) router.up(inboxPath(filter, openedId));
    },
    toggle(row, isRange) {
      const selection = start();
      const { chosen, lastId } = selection;
      const [from, to] = [
        rows.findIndex(({ id }) => id === lastId),
        rows.findIndex(({ id }) => id === row.id),
      ];
      const range = isRange && from >= 0 ? rows.slice(Math.min(from, to), Math.max(from, to) + 1) : [row];
      const isTicked = chosen.has(row.key);
      for (const one of range) {
        if (isTicked) chosen.delete(one.key);
        else chosen.set(one.key, one);
      }
      selection.lastId = row.id;
    },
    /**
     * The rows that are drawn are ticked at once. Reading the rest takes a while, and must not undo
     * what the user does meanwhile.
     */
    async addAll() {
      const [selection, drawn] = [start(), new Set(rows.map(({ key }) => key))];
      const { chosen } = selection;
      if (selection.isGrowing) return;
      selection.isGrowing = true;
      for (const row of rows) chosen.set(row.key, row);
      try {
        for await (const row of readAll((paging) => history.rows({ ...filter, ...paging })))
          if (!drawn.has(row.key)) chosen.set(row.key, row);
      } catch (error) {
        chosen.clear();
        throw error;
      } finally {
        selection.isGrowing = false;
        redraw({});
      }
    },
  };
}
