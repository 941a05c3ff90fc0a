// Chooses which notifications a digest lists.
import { groupBy } from '../../base/group-by.ts';
import type { Alert } from '../../outbox/delivery.ts';

export interface Candidate extends Pick<Alert, 'kind' | 'priority'> {
  notification_id: string;
  /** The account and its token. */
  sender: string;
  likeness: string | null;
}

export type Copies<Item> = [named: Item, ...others: Item[]];

const isEscalated = ({ kind }: Candidate): number => Number(kind === 'escalated');

function mostUrgentFirst(a: Candidate, b: Candidate): number {
  return (
    isEscalated(b) - isEscalated(a) ||
    b.priority - a.priority ||
    (a.notification_id < b.notification_id ? 1 : -1)
  );
}

/** Escalations come first, and the senders then take turns, so that one flood cannot crowd out the others. */
export function chooseDigest<Item extends Candidate>(
  candidates: Item[],
  mostNamed: number,
): { named: Copies<Item>[]; rest: Item[] } {
  const distinct = groupBy(
    candidates.toSorted(mostUrgentFirst),
    (one) => one.likeness ?? one.notification_id,
  );
  const bySender = groupBy(distinct.values(), ([first]) => `${isEscalated(first)} ${first.sender}`);
  const inTurn = [...bySender.values()]
    .flatMap((own) => own.map((copies, place) => ({ copies, place })))
    .sort((a, b) => isEscalated(b.copies[0]) - isEscalated(a.copies[0]) || a.place - b.place)
    .map(({ copies }) => copies);
  return {
    named: inTurn.slice(0, mostNamed),
    rest: inTurn.slice(mostNamed).flat(),
  };
}
