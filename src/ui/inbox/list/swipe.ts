/** Movement below this is a tap that wobbled. */
const SLOP_PX = 12;
/** Letting go beyond this takes the action. */
const COMMIT_PX = 88;

/** Forward is the reading direction of the page's language. */
export interface SwipeActions {
  forward: () => void;
  back: () => void;
}

/** Lets a finger drag the row that it has just touched. The row's style sheet draws the rest. */
export function trackSwipe(down: PointerEvent, row: HTMLElement, actions: SwipeActions): void {
  if (down.pointerType === 'mouse' || !down.isPrimary) return;
  const gesture = new AbortController();
  const listen = (
    type: 'pointermove' | 'pointerup' | 'pointercancel',
    listener: (event: PointerEvent) => void,
  ): void =>
    addEventListener(type, (event) => event.pointerId === down.pointerId && listener(event), {
      signal: gesture.signal,
    });
  let armed: (() => void) | undefined;

  function end(): void {
    gesture.abort();
    row.removeAttribute('data-swipe');
    row.removeAttribute('data-armed');
    row.style.removeProperty('--swipe');
  }

  listen('pointermove', ({ clientX }) => {
    const distance = clientX - down.clientX;
    if (!row.dataset.swipe && Math.abs(distance) < SLOP_PX) return;
    const direction = distance > 0 === (document.dir !== 'rtl') ? 'forward' : 'back';
    armed = Math.abs(distance) >= COMMIT_PX ? actions[direction] : undefined;
    row.dataset.swipe = direction;
    row.toggleAttribute('data-armed', armed !== undefined);
    row.style.setProperty('--swipe', `${distance}px`);
  });
  // The browser cancels the pointer once it takes the movement for scrolling.
  listen('pointercancel', end);
  listen('pointerup', () => {
    end();
    armed?.();
  });
}
