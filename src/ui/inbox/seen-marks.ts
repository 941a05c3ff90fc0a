import { isFarAhead } from '../../history/wrong-clock.ts';
import { DAY } from '../../protocol/time.ts';

/**
 * The highest positions that have been on the screen. Rows that a wrong server clock dated far ahead have a mark
 * of their own, since no other row would pass theirs.
 */
export interface SeenMarks {
  present: string;
  ahead: string;
}

export const NOTHING_SEEN: SeenMarks = { present: '', ahead: '' };

/** A whole day, so that a device whose own clock is some hours slow keeps to one mark. */
function markFor(position: string): keyof SeenMarks {
  return isFarAhead(position, DAY) ? 'ahead' : 'present';
}

export function isUnseen(marks: SeenMarks, position: string): boolean {
  return position > marks[markFor(position)];
}

export function withSeen(marks: SeenMarks, positions: string[]): SeenMarks {
  const seen = { ...marks };
  for (const position of positions) if (isUnseen(seen, position)) seen[markFor(position)] = position;
  return seen;
}
