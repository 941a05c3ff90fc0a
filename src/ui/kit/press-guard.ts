// One gesture does one thing: a control that has just appeared or moved under the pointer takes no press.

/** Longer than the gap in a double tap, and shorter than it takes to read a row and aim at it. */
const HOLD_MS = 350;
const CONTROL = 'a, button, label, select, summary, [type=checkbox]';
/** The second tap of a finger lands about this near the first. */
const NEARBY = [
  [0, 0],
  [-16, 0],
  [16, 0],
  [0, -16],
  [0, 16],
] as const;

const releases = new WeakMap<Element, ReturnType<typeof setTimeout>>();
/** Where the mouse is, or where a finger last was. */
let pointer: { x: number; y: number } | undefined;
/** The controls near the pointer, each with its words. */
let nearby = new Map<Element, string>();

/** A button that says something else is another control. A count in its words may change. */
function wordsOf(control: Element): string {
  const text = control.matches('button') && (control.getAttribute('aria-label') ?? control.textContent);
  return text ? text.replace(/\P{L}/gu, '') : '';
}

function lookAround(): void {
  const from = pointer;
  const found = from ? NEARBY.map(([x, y]) => document.elementFromPoint(from.x + x, from.y + y)) : [];
  const controls = found.flatMap((element) => element?.closest(CONTROL) ?? []);
  nearby = new Map(controls.map((control) => [control, wordsOf(control)]));
}

/** Has an element take no press for a moment. Keys still reach it. */
export function hold(element: Element): void {
  clearTimeout(releases.get(element));
  element.setAttribute('data-held', '');
  const release = (): void => {
    element.removeAttribute('data-held');
    lookAround();
  };
  releases.set(element, setTimeout(release, HOLD_MS));
}

export function isHeld(element: Element): boolean {
  return element.hasAttribute('data-held');
}

/** Holds whatever comes to lie under the pointer because the page has changed. */
export function guardPresses(): void {
  function track({ type, clientX, clientY }: PointerEvent): void {
    // The browser cancels a touch that scrolls, and gives that event no place.
    pointer = type === 'pointercancel' ? undefined : { x: clientX, y: clientY };
    lookAround();
  }
  for (const type of ['pointerdown', 'pointermove', 'pointercancel'] as const)
    addEventListener(type, track, { capture: true });
  addEventListener('scroll', lookAround, { capture: true });

  new MutationObserver(() => {
    const before = nearby;
    lookAround();
    for (const [control, words] of nearby) if (before.get(control) !== words) hold(control);
  }).observe(document.body, {
    subtree: true,
    childList: true,
    characterData: true,
    attributeFilter: ['aria-label'],
  });

  // The focus moves on from a row that has gone, and a held Enter would press the next.
  addEventListener('keydown', (event) => {
    const { key, repeat, target } = event;
    if (repeat && key === 'Enter' && !(target instanceof HTMLTextAreaElement)) event.preventDefault();
  });
}
