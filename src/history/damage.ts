import type { Item } from './item.ts';

/**
 * Gives `item`. If that is damaged, it gets its sender's words from `other`, another form of the same notification:
 * this device may hold the only ones left. With no more than a preview, it stays marked as damaged.
 */
export function withTextOf(other: Item | undefined, item: Item): Item {
  if (!item.damaged || !other || isPlaceholder(other)) return item;
  const { createdAt, replaced, state, snoozedUntil, returnedAt, handledBy, team, takenBy, outage } = item;
  const { revision, changedAt, quiet, pushed, setAt } = item;
  return {
    ...other,
    ...{ createdAt, replaced, state, snoozedUntil, returnedAt, handledBy, team, takenBy, outage },
    ...{ revision, changedAt, quiet, pushed, setAt },
    damaged: other.partial,
  };
}

/** Whether its title is the server's English stand-in for what was lost. */
export function isPlaceholder({ damaged, partial }: Pick<Item, 'damaged' | 'partial'>): boolean {
  return Boolean(damaged && !partial);
}
