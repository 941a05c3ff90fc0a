// A rule's `match`, in which a star stands for any text. Case and runs of spaces do not count.

/** A text as it is compared: `folded` ignores case, and has every character of `text` at the same index. */
export interface Comparable {
  text: string;
  folded: string;
}

/** A space is added at each end, so that the first and the last word are like any other. */
export function toComparable(typed: string): Comparable {
  const text = ` ${typed.normalize()} `.replace(/\s+/g, ' ');
  // Turkish pairs its two I's differently, and "İ" would grow by a character. "ς" is "σ" at the end of a word.
  return { text, folded: text.replace(/[İı]/g, 'i').toLowerCase().replaceAll('ς', 'σ') };
}

export function countStars(pattern: string): number {
  return pattern.split('*').length - 1;
}

/**
 * What each star took, or undefined if the subject does not match. Each star takes as little as it can, so no
 * choice is ever taken back, and the subject is read once.
 */
export function matchPattern(pattern: string, { text, folded }: Comparable): string[] | undefined {
  const [first = '', ...rest] = toComparable(pattern).folded.split('*');
  if (rest.length === 0 ? folded !== first : !folded.startsWith(first)) return undefined;
  const taken: string[] = [];
  let end = first.length;
  for (const [index, literal] of rest.entries()) {
    // Around a star that takes nothing, two spaces of the pattern are one in the subject.
    const from = literal.startsWith(' ') && folded[end - 1] === ' ' ? end - 1 : end;
    const isLast = index === rest.length - 1;
    const start = isLast ? folded.length - literal.length : folded.indexOf(literal, from);
    if (start < from || !folded.startsWith(literal, start)) return undefined;
    taken.push(text.slice(end, start).trim());
    end = start + literal.length;
  }
  return taken;
}
