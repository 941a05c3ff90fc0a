import { LIMITS } from '../../src/protocol/limits.ts';
import { cleanText } from './clean-text.ts';

/** Characters kept of each end of a long text. Even at three bytes a character, both ends fit in a body. */
const KEPT_CHARACTERS = 8000;
/** Colour codes take room, but seldom more than this much. */
const MOST_TO_CLEAN = 4 * LIMITS.bodyBytes;

export function isTooLong(text: string): boolean {
  if (Buffer.byteLength(text) <= LIMITS.bodyBytes) return false;
  return text.length > MOST_TO_CLEAN || Buffer.byteLength(cleanText(text)) > LIMITS.bodyBytes;
}

/** The start and the end of a long text, each cut at a line break if one is near. A log ends with its result. */
export function abridge(text: string): string {
  const trimmed = text.trimEnd();
  const start = trimmed.slice(0, KEPT_CHARACTERS);
  const end = trimmed.slice(KEPT_CHARACTERS).slice(-KEPT_CHARACTERS);
  const [lastBreak, firstBreak] = [start.lastIndexOf('\n'), end.indexOf('\n')];
  const parts = [
    lastBreak > KEPT_CHARACTERS / 2 ? start.slice(0, lastBreak) : start.replace(/\p{Cs}$/u, ''),
    firstBreak >= 0 && firstBreak < KEPT_CHARACTERS / 2
      ? end.slice(firstBreak + 1)
      : end.replace(/^\p{Cs}/u, ''),
  ];
  return parts.join('\n\n[…]\n\n');
}
