import { LIMITS } from '../../../src/protocol/limits.ts';
import type { Change, TakeChange } from '../../../src/protocol/sync.ts';
import { cleanLine, shorten } from '../../base/clean-text.ts';
import type { Context } from '../../db/context.ts';
import type { Transaction } from '../../db/database.ts';
import { decide, writeDecisions } from '../deciding/decide.ts';
import { MAX_SNOOZE_MS } from '../deciding/states.ts';
import { LONGEST_TAKE_MS, mergeTaking } from '../takes/take.ts';
import { writeWhenDistributed } from '../unfinished.ts';
import { readHeadings } from './change-log.ts';

/** The same moment by two clocks. */
interface Clocks {
  server: number;
  device: number;
}

function converterFor({ server, device }: Clocks): (deviceTime: number, latest: number) => number {
  return (deviceTime, latest) => Math.round(Math.max(1, Math.min(deviceTime - device + server, latest)));
}

/**
 * Applies a device's changes, which may be old and made offline. A change based on the entry's latest
 * revision always applies. Of two made without sight of each other, the later wins.
 */
async function mergeChanges(
  context: Context,
  tx: Transaction,
  userId: number,
  changes: Change[],
  clocks: Clocks,
): Promise<void> {
  const serverTime = converterFor(clocks);
  const lastById = new Map(changes.map((change) => [change.id, change]));

  for (const entry of await readHeadings(tx, userId, [...lastById.keys()])) {
    const change = lastById.get(entry.id);
    if (!change) continue;
    const { state, undo: isUndo, basedOn, handledAt, until = clocks.device } = change;
    const isBlind = basedOn < entry.revision;
    if (change.keepDeleted && isBlind && entry.state === 'deleted') continue;
    if (state === 'deleted' && handledAt !== undefined) {
      const at = serverTime(handledAt, clocks.server);
      await decide(context, tx, entry, { userId, state: 'handled', snoozedUntil: null, at, isBlind });
    }
    const at = serverTime(change.at, clocks.server);
    const snoozedUntil = state === 'snoozed' ? serverTime(until, clocks.server + MAX_SNOOZE_MS) : null;
    await decide(context, tx, entry, { userId, state, snoozedUntil, at, isBlind, isUndo });
  }
}

async function mergeTakes(
  context: Context,
  tx: Transaction,
  userId: number,
  takes: TakeChange[],
  clocks: Clocks,
): Promise<void> {
  const serverTime = converterFor(clocks);
  for (const { id, at, until, note } of takes) {
    await mergeTaking(context, tx, id, {
      userId,
      at: serverTime(at, clocks.server),
      until: until === undefined ? undefined : serverTime(until, clocks.server + LONGEST_TAKE_MS),
      note: note && shorten(cleanLine(note), LIMITS.noteCharacters),
    });
  }
}

/** Only what is open can be taken. So a take comes before a change that closes its notification, and after any other. */
export async function merge(
  context: Context,
  userId: number,
  { changes, takes }: { changes: Change[]; takes: TakeChange[] },
  clocks: Clocks,
): Promise<void> {
  const closed = new Set(
    changes.flatMap(({ id, state }) => (state === 'handled' || state === 'deleted' ? id : [])),
  );
  const write = async (some: TakeChange[]): Promise<void> => {
    if (some.length > 0)
      await writeWhenDistributed(context, (tx) => mergeTakes(context, tx, userId, some, clocks));
  };
  await write(takes.filter(({ id }) => closed.has(id)));
  if (changes.length > 0)
    await writeDecisions(context, (tx) => mergeChanges(context, tx, userId, changes, clocks));
  await write(takes.filter(({ id }) => !closed.has(id)));
}
