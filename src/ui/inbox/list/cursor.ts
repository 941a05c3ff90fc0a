// The keyboard's place in the list is simply the focus, so screen readers follow it too.

export function focusedId(): string | undefined {
  return document.activeElement?.closest<HTMLElement>('.row')?.dataset.id;
}

export function focusRow(id: string): void {
  const control = document.querySelector<HTMLElement>(`.row[data-id="${CSS.escape(id)}"] :is(a, input)`);
  control?.focus({ preventScroll: true });
  if (document.activeElement === control) control?.scrollIntoView({ block: 'nearest' });
}
