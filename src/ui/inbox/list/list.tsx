import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { type Item, positionOf } from '../../../history/item.ts';
import { Button } from '../../kit/button.tsx';
import { daysBetween, formatDay } from '../../kit/time.ts';
import { useDocumentEvent } from '../../kit/use-event.ts';
import { type Filter, inboxPath } from '../../route.ts';
import type { Attention } from '../use-attention.ts';
import type { Feed } from './feed.ts';
import { Row, type RowActions } from './row.tsx';
import { createSteadyScroll, rowsIn } from './steady-scroll.ts';

/** More rows are read when the end of those shown is this near. */
const READ_AHEAD_PX = 1200;
/** A row that appears by itself counts as seen only once she has had time to notice it. */
const GLANCE_MS = 700;
/** How much of a row must show for it to count as on the screen. */
const LEGIBLE_PX = 32;

interface ListProps {
  feed: Feed;
  filter: Filter;
  attention: Attention;
  openedId?: string;
  selection?: ReadonlySet<string>;
  actions: RowActions;
  /** What stands below the rows, or in their place. */
  children: ComponentChildren;
}

function itemsOnScreen(scroller: HTMLElement, items: Item[]): Item[] {
  if (document.hidden || getComputedStyle(scroller).visibility === 'hidden') return [];
  const { top, bottom } = scroller.getBoundingClientRect();
  return rowsIn(scroller).flatMap((row, index) => {
    const box = row.parentElement?.getBoundingClientRect();
    const shows = box && box.bottom > top + LEGIBLE_PX && box.top < bottom - LEGIBLE_PX;
    return (shows && items[index]) || [];
  });
}

/** Gives the function that, if the focused row has gone, focuses the one that took its place. */
function holdFocus(scroller: HTMLElement): () => void {
  const focused = document.activeElement;
  const index = rowsIn(scroller).findIndex((row) => row.contains(focused));
  return () => {
    if (index < 0 || focused?.isConnected) return;
    const rows = rowsIn(scroller);
    const control = focused?.matches('button') ? 'button' : 'a, input';
    (rows[index] ?? rows.at(-1))?.querySelector<HTMLElement>(control)?.focus({ preventScroll: true });
  };
}

export function List({ feed, filter, attention, openedId, selection, actions, children }: ListProps): VNode {
  const rows = feed.rows.value;
  const { items } = rows;
  const scroller = useRef<HTMLDivElement>(null);
  const steady = useMemo(createSteadyScroll, []);
  const [missed, setMissed] = useState(0);
  const list = useMemo(() => ({ drawn: false, newestShown: '' }), [rows.filter]);

  /** Reads on where the rows run out, counts the new ones above the screen, and gives those on it. */
  function survey(): Item[] {
    const element = scroller.current;
    if (!element) return [];
    if (element.scrollHeight - element.scrollTop - element.clientHeight < READ_AHEAD_PX) feed.showOlder();
    if (element.scrollTop < READ_AHEAD_PX) feed.showNewer();

    const shown = itemsOnScreen(element, items);
    const [first] = shown;
    if (first && positionOf(first) > list.newestShown) list.newestShown = positionOf(first);
    setMissed(first ? items.filter((item) => positionOf(item) > list.newestShown).length : 0);
    return shown;
  }

  function showNewest(): void {
    steady.release();
    if (rows.hasNewer) feed.show(filter);
    else scroller.current?.scrollTo({ top: 0 });
  }

  // Measured while rendering, which is the last moment before the rows change.
  const restorers = useMemo(
    () =>
      scroller.current && list.drawn ? [steady.hold(scroller.current), holdFocus(scroller.current)] : [],
    [rows],
  );
  useLayoutEffect(() => {
    for (const restore of restorers) restore();
    if (!list.drawn) scroller.current?.scrollTo({ top: 0 });
  }, [rows]);
  useLayoutEffect(() => {
    const shown = survey();
    if (list.drawn) setTimeout(() => attention.see(shown), GLANCE_MS);
    else attention.see(shown);
    list.drawn = true;
  }, [rows, openedId]);
  useDocumentEvent('visibilitychange', () => attention.see(survey()));

  function onScroll({ currentTarget }: { currentTarget: HTMLElement }): void {
    if (currentTarget.scrollTop === 0) currentTarget.style.removeProperty('--reach');
    attention.see(survey());
  }

  return (
    <div class="list">
      {(missed > 0 || rows.hasNewer) && (
        <div class="list-newest">
          <Button tone="primary" icon="up" onClick={showNewest}>
            {missed > 0 ? `${missed} new` : 'Newest'}
          </Button>
        </div>
      )}
      <div ref={scroller} class="scroller" onScroll={onScroll}>
        <div class="list-content">
          <ul
            aria-label="Notifications"
            aria-busy={!rows.complete}
            onPointerDown={steady.aim}
            onPointerMove={steady.aim}
            onPointerUp={steady.aim}
            onPointerCancel={steady.aim}
            onPointerLeave={({ pointerType }) => pointerType === 'mouse' && steady.release()}
          >
            {items.map((item, index) => {
              const previous = items[index - 1];
              const startsDay = !previous || daysBetween(item.createdAt, previous.createdAt) !== 0;
              return (
                <Row
                  key={item.id}
                  item={item}
                  path={inboxPath(filter, item.id)}
                  day={startsDay ? formatDay(item.createdAt) : undefined}
                  isNew={attention.isNew(item)}
                  current={item.id === openedId}
                  selected={selection?.has(item.id)}
                  actions={actions}
                />
              );
            })}
          </ul>
          {children}
        </div>
      </div>
    </div>
  );
}
