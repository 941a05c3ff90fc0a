import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { timeAt } from '../../../history/item.ts';
import type { Row } from '../../../history/row.ts';
import { t } from '../../../language/page.ts';
import { searchTerms } from '../../../protocol/search.ts';
import { Button } from '../../kit/button.tsx';
import { isHeld } from '../../kit/press-guard.ts';
import { daysBetween, formatDay } from '../../kit/time.ts';
import { useDocumentEvent } from '../../kit/use-event.ts';
import { useLatest } from '../../kit/use-latest.ts';
import { type Filter, inboxPath } from '../../route.ts';
import { isUnseen, withSeen } from '../seen-marks.ts';
import type { SeenTracker } from '../use-seen-tracker.ts';
import type { Feed } from './feed.ts';
import { ListRow, type RowActions } from './row.tsx';
import { createSteadyScroll, LEGIBLE_PX, rowsIn } from './steady-scroll.ts';

/** More rows are read when the end of those shown is this near. */
const READ_AHEAD_PX = 1200;
/** A row that appears by itself counts as seen only once the user has had time to notice it. */
const SEEN_AFTER_MS = 700;

interface ListProps {
  feed: Feed;
  filter: Filter;
  seenTracker: SeenTracker;
  /** The id of the opened row, which may differ from that of the opened item. */
  openedId?: string;
  selection?: ReadonlyMap<string, Row>;
  actions: RowActions;
  /** What stands below the rows, or in their place. */
  children: ComponentChildren;
}

const dayOf = ({ position }: Row): string => formatDay(timeAt(position));

function rowsOnScreen(scroller: HTMLElement, items: Row[]): Row[] {
  if (document.hidden || getComputedStyle(scroller).visibility === 'hidden') return [];
  const { bottom } = scroller.getBoundingClientRect();
  const top = scroller.querySelector('.day')?.getBoundingClientRect().bottom ?? 0;
  return rowsIn(scroller).flatMap((row, index) => {
    const box = row.getBoundingClientRect();
    const shows = box.bottom > top + LEGIBLE_PX && box.top < bottom - LEGIBLE_PX;
    return (shows && items[index]) || [];
  });
}

/** Gives the function that, if the focused row has gone, focuses the one that took its place. */
function captureFocus(scroller: HTMLElement): () => void {
  const focused = document.activeElement;
  const index = rowsIn(scroller).findIndex((row) => row.contains(focused));
  return () => {
    if (index < 0 || focused?.isConnected) return;
    const rows = rowsIn(scroller);
    const control = focused?.matches('button') ? 'button' : 'a, input';
    (rows[index] ?? rows.at(-1))?.querySelector<HTMLElement>(control)?.focus({ preventScroll: true });
  };
}

export function List({
  feed,
  filter,
  seenTracker,
  openedId,
  selection,
  actions,
  children,
}: ListProps): VNode {
  const rows = feed.rows.value;
  const { items } = rows;
  const scroller = useRef<HTMLDivElement>(null);
  const steady = useMemo(createSteadyScroll, []);
  const [missed, setMissed] = useState(0);
  const [topDay, setTopDay] = useState<string>();
  const list = useMemo(() => ({ drawn: false, onScreen: [] as Row[] }), [rows.filter]);
  const terms = useMemo(() => searchTerms(rows.filter?.search ?? '').wanted, [rows.filter]);
  const isOnScreen = ({ id }: Row): boolean => list.onScreen.some((row) => row.id === id);
  feed.isPinned = (row) => steady.isAiming() && isOnScreen(row);

  /** Loads more rows near either end, counts the new rows above the screen, and gives the rows on screen. */
  function measureViewport(): Row[] {
    const element = scroller.current;
    if (!element) return [];
    if (element.scrollHeight - element.scrollTop - element.clientHeight < READ_AHEAD_PX) feed.showOlder();
    if (element.scrollTop < READ_AHEAD_PX) feed.showNewer();

    const shown = rowsOnScreen(element, items);
    const [first] = shown;
    list.onScreen = shown;
    if (first) setTopDay(dayOf(first));
    const marks = withSeen(
      feed.place.newestShown,
      shown.map(({ position }) => position),
    );
    feed.place.newestShown = marks;
    const above = first ? items.filter(({ position }) => position > first.position) : [];
    setMissed(above.filter(({ position }) => isUnseen(marks, position)).length);
    return shown;
  }

  function markSeenSoon(): void {
    const shown = measureViewport();
    setTimeout(() => seenTracker.see(shown.filter(isOnScreen)), SEEN_AFTER_MS);
  }

  function showNewest(): void {
    steady.release();
    if (rows.hasNewer) feed.show(filter);
    else scroller.current?.scrollTo({ top: 0 });
  }

  // Measured while rendering, which is the last moment before the rows change.
  const restorers = useMemo(
    () =>
      scroller.current && list.drawn
        ? [steady.capture(scroller.current), captureFocus(scroller.current)]
        : [],
    [rows],
  );
  useLayoutEffect(() => {
    for (const restore of restorers) restore();
    if (!list.drawn) scroller.current?.scrollTo({ top: feed.place.scrollTop });
  }, [rows]);
  useLayoutEffect(() => {
    if (list.drawn) markSeenSoon();
    else seenTracker.see(measureViewport());
    list.drawn = true;
  }, [rows, openedId]);
  const latestMarkSeenSoon = useLatest(markSeenSoon);
  // Rows come into view when a toast or a banner goes, too.
  useLayoutEffect(() => {
    const resizing = new ResizeObserver(() => latestMarkSeenSoon.current());
    if (scroller.current) resizing.observe(scroller.current);
    return () => resizing.disconnect();
  }, []);
  useDocumentEvent('visibilitychange', () => seenTracker.see(measureViewport()));

  function onScroll({ currentTarget }: { currentTarget: HTMLElement }): void {
    feed.place.scrollTop = currentTarget.scrollTop;
    if (currentTarget.scrollTop === 0) currentTarget.style.removeProperty('--reach');
    // The list also scrolls by itself when rows go, and the user has had no time for those that then move in.
    const moving = rowsIn(currentTarget)
      .filter(isHeld)
      .map((row) => row.dataset.id);
    seenTracker.see(measureViewport().filter(({ id }) => !moving.includes(id)));
  }

  return (
    <div class="list">
      {(missed > 0 || rows.hasNewer) && (
        <div class="list-newest">
          <Button tone="primary" icon="up" onClick={showNewest}>
            {missed > 0 ? t('{count, plural, other {# new}}', { count: missed }) : t('Newest')}
          </Button>
        </div>
      )}
      <div ref={scroller} class="scroller" onScroll={onScroll}>
        <div class="list-content">
          {items[0] && <h2 class="day">{topDay ?? dayOf(items[0])}</h2>}
          <ul
            aria-label={t('Notifications')}
            aria-busy={!rows.complete}
            onPointerDown={steady.aim}
            onPointerMove={steady.aim}
            onPointerUp={steady.aim}
            onPointerCancel={steady.aim}
            onPointerLeave={({ pointerType }) => pointerType === 'mouse' && steady.release()}
          >
            {items.map((row, index) => {
              const previous = items[index - 1];
              const startsDay =
                previous && daysBetween(timeAt(row.position), timeAt(previous.position)) !== 0;
              return (
                <ListRow
                  key={row.id}
                  row={row}
                  path={inboxPath(filter, row.item.id)}
                  day={startsDay ? dayOf(row) : undefined}
                  terms={terms}
                  isNew={seenTracker.isNew(row)}
                  current={row.id === openedId}
                  selected={selection?.has(row.key)}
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
