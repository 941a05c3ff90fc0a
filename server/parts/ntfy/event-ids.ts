// A listener may resume from any event's id, so the id of an event that is no notification encodes its revision.
import { base62, fromBase62 } from '../../base/ids.ts';

/** No notification's id starts like this before 2081. */
const PREFIX = 'zzz';
const DIGITS = 9;

export function idOfRevision(revision: number): string {
  return PREFIX + base62(revision, DIGITS);
}

export function revisionOfId(id: string): number | undefined {
  return id.startsWith(PREFIX) ? fromBase62(id.slice(PREFIX.length)) : undefined;
}
