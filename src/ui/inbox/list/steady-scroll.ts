import { hold } from '../../kit/press-guard.ts';

/** How much of a row must show for it to count as on the screen. */
export const LEGIBLE_PX = 32;
/** After a touch or a move of the mouse on a row, the user is taken to be aiming at it for this long. */
const AIMING_MS = 5000;
const GLIDE = { duration: 220, easing: 'cubic-bezier(0.2, 0.8, 0.2, 1)' };

/** Keeps the rows that the user is looking at in place while others come and go. */
export interface SteadyScroll {
  /** Notes where the pointer is. */
  aim(event: PointerEvent): void;
  isAiming(): boolean;
  /** Lets new rows push the others down again. */
  release(): void;
  /** Call before the rows change. Gives the function to call once they have. */
  capture(scroller: HTMLElement): () => void;
}

export function rowsIn(scroller: HTMLElement): HTMLElement[] {
  return [...scroller.querySelectorAll<HTMLElement>('.row')];
}

function topOf(element: HTMLElement): number {
  return element.getBoundingClientRect().top;
}

/** Scrolls by `distance`, making room below a list that is too short for it. */
function scrollOn(scroller: HTMLElement, distance: number): void {
  const target = scroller.scrollTop + distance;
  if (target > scroller.scrollHeight - scroller.clientHeight) {
    scroller.style.setProperty('--reach', `${Math.ceil(target + scroller.clientHeight)}px`);
  }
  scroller.scrollTop = target;
}

function isScrolledPastRows(scroller: HTMLElement): boolean {
  const top = scroller.querySelector('.day')?.getBoundingClientRect().bottom ?? topOf(scroller);
  const bottom = rowsIn(scroller).at(-1)?.getBoundingClientRect().bottom ?? top;
  return bottom <= top + LEGIBLE_PX;
}

/** Eases in the rows that are new or have moved. A finger may already be on its way to where they now are. */
function introduce(rows: HTMLElement[], before: Map<HTMLElement, number>): void {
  const mayAnimate = !matchMedia('(prefers-reduced-motion: reduce)').matches;
  const shown = rows
    .map((row) => ({ row, top: topOf(row), from: before.get(row) }))
    .filter(({ top }) => top > -100 && top < innerHeight);
  for (const { row, top, from } of shown) {
    if (from !== undefined && Math.abs(from - top) <= 1) continue;
    hold(row);
    if (mayAnimate)
      row.animate(
        from === undefined ? { opacity: [0, 1] } : { translate: [`0 ${from - top}px`, '0 0'] },
        GLIDE,
      );
  }
}

export function createSteadyScroll(): SteadyScroll {
  let pointer: { y: number; until: number } | undefined;

  const isAiming = (): boolean => performance.now() < (pointer?.until ?? 0);

  /** The height on the screen that must stay still; none at the top of a list that the user is not touching. */
  function steadyHeight(scroller: HTMLElement): number | undefined {
    if (isAiming()) return pointer?.y;
    return scroller.scrollTop > 0 ? topOf(scroller) : undefined;
  }

  return {
    isAiming,
    aim({ type, buttons, clientY }: PointerEvent): void {
      const pressed = buttons > 0 && type !== 'pointercancel';
      pointer = { y: clientY, until: pressed ? Number.POSITIVE_INFINITY : performance.now() + AIMING_MS };
    },
    release(): void {
      pointer = undefined;
    },
    capture(scroller: HTMLElement): () => void {
      const rows = rowsIn(scroller);
      const shownAt = new Map(rows.map((row) => [row, topOf(row)]));
      const positions = new Map(rows.map((row) => [row, row.dataset.position]));
      const settle = (): void => {
        for (const motion of scroller.getAnimations({ subtree: true }))
          if (motion.constructor === Animation) motion.finish();
      };
      settle();
      const restingAt = new Map(rows.map((row) => [row, topOf(row)]));
      const height = steadyHeight(scroller);
      const aimedAt =
        height === undefined ? -1 : rows.findIndex((row) => row.getBoundingClientRect().bottom > height);

      return () => {
        // If the row aimed at has gone, the one above stays still, so that the next slides under the pointer.
        const stays = (row: HTMLElement): boolean =>
          row.isConnected && row.dataset.position === positions.get(row);
        const anchor =
          rows.slice(0, aimedAt + 1).findLast(stays) ??
          (scroller.scrollTop > 0 ? rows.slice(aimedAt).find(stays) : undefined);
        const moved = anchor ? topOf(anchor) - (restingAt.get(anchor) ?? 0) : 0;
        if (Math.abs(moved) >= 1) scrollOn(scroller, moved);
        // The extra room below the list pushes rows off the top, so it stays only while the user aims at a row.
        if (!isAiming() || isScrolledPastRows(scroller)) scroller.style.removeProperty('--reach');
        if (rows.length > 0) introduce(rowsIn(scroller), shownAt);
      };
    },
  };
}
