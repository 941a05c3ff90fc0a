import { LIMITS } from '../../../src/protocol/limits.ts';
import { AFTER_ALL_IDS } from '../../base/ids.ts';
import type { Reader } from '../../db/database.ts';
import { type Heading, PAGE, readChanges, readHeadings, readOlder } from './change-log.ts';
import type { Cursor } from './cursor.ts';

/** What an entry takes in an answer beside its content. */
const FRAME_BYTES = 150;

interface Wanted {
  userId: number;
  cursor: Cursor;
  head: number;
  /** What the request named, the most pressing first. */
  named: string[];
}

/** Chooses the entries of one answer, as many as its bytes allow, and gives the cursor that brings the rest. */
export async function choosePage(
  reader: Reader,
  { userId, cursor, head, named }: Wanted,
): Promise<{ ids: string[]; next: Cursor }> {
  const chosen = new Set<string>();
  let room: number = LIMITS.syncBytes;

  function take({ id, state, contentBytes }: Heading, isForced = chosen.size === 0): boolean {
    if (chosen.has(id)) return true;
    const bytes = FRAME_BYTES + (state === 'removed' ? 0 : contentBytes);
    if (bytes > room && !isForced) return false;
    room -= bytes;
    chosen.add(id);
    return true;
  }

  const { changed, reached } = await readChanges(reader, { userId, after: cursor.revision, upTo: head });
  const headings = new Map(changed.map((heading) => [heading.id, heading]));
  const unlogged = named.filter((id) => !headings.has(id));
  for (const heading of await readHeadings(reader, userId, unlogged)) headings.set(heading.id, heading);

  // The cursor must stay before every entry that is left out, even if it has to move back.
  let revision = reached;
  const leaveOut = (heading: Heading): void => {
    revision = Math.min(revision, heading.revision - 1);
  };
  for (const heading of named.flatMap((id) => headings.get(id) ?? [])) if (!take(heading)) leaveOut(heading);
  // The cursor cannot stand between entries that share a revision.
  const firstLeft = changed.find(
    (heading, index) =>
      !take(heading, chosen.size === 0 || heading.revision === changed[index - 1]?.revision),
  );
  if (firstLeft) leaveOut(firstLeft);

  const older = await readOlder(reader, userId, cursor);
  const end = older.findIndex((heading) => !take(heading));
  const isStageOver = end < 0 && older.length < PAGE;
  const filled = isStageOver
    ? { stages: cursor.stages.slice(1), before: AFTER_ALL_IDS }
    : { before: older[(end < 0 ? PAGE : end) - 1]?.id ?? cursor.before };
  return { ids: [...chosen], next: { ...cursor, revision, ...filled } };
}
