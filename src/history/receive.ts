import { withTextOf } from './damage.ts';
import { type Database, writeMeta } from './database.ts';
import { type Editor, edit } from './edit.ts';
import { type Item, positionOf } from './item.ts';
import { keyList, rangeOf } from './lists.ts';
import { cameAfter } from './wrong-clock.ts';

export interface Reception {
  /** The history did not have it before. */
  isNew: boolean;
  /** It is still open, and no earlier push has announced it. */
  deservesAlert: boolean;
}

/** Why a push alerts once more. */
export type Again = 'reminder' | 'escalation';

/** Stores a push. It never touches the cursor: pushes get lost, so the one that came says nothing of the rest. */
export function storePush(db: Database, pushed: Item, again?: Again): Promise<Reception> {
  return edit(db, async (editor) => {
    const reception = await enter(db, editor, pushed, again);
    if (reception.deservesAlert && db.synced) await writeMeta(editor.tx, 'lastAlert', pushed.id);
    return reception;
  });
}

async function enter(
  db: Database,
  { tx, get, put, remove }: Editor,
  pushed: Item,
  again?: Again,
): Promise<Reception> {
  const askAbout = async (id: string): Promise<unknown> =>
    db.synced && tx.objectStore('receipts').put(true, id);
  const [earlier] = await Promise.all([get(pushed.id), askAbout(pushed.id)]);
  if (earlier) {
    const item = withTextOf(pushed, earlier.item);
    const isPending = (await tx.objectStore('changes').count(item.id)) > 0;
    // An escalation has reopened the item on the server, whatever its state. A reminder may just be late.
    const wakes = !isPending && (again === 'escalation' || (again && item.state === 'snoozed'));
    const returnedAt = item.state === 'snoozed' ? new Date().toISOString() : item.returnedAt;
    await put(
      { ...item, pushed: true, ...(wakes && { state: 'open', snoozedUntil: undefined, returnedAt }) },
      earlier,
    );
    return { isNew: false, deservesAlert: again ? !isPending : item.state === 'open' && !item.pushed };
  }
  const places = tx.objectStore('items').index('places');
  const keyed = pushed.key === undefined ? [] : await places.getAll(rangeOf(keyList(pushed)));
  // A push replaces only items from the same sender. Sync tells what becomes of another sender's.
  const sameKey = keyed.filter(({ item }) => item.sender === pushed.sender);
  if (sameKey.some(({ item }) => cameAfter(positionOf(item), positionOf(pushed))))
    return { isNew: false, deservesAlert: false };
  for (const replaced of sameKey) await Promise.all([remove(replaced), askAbout(replaced.item.id)]);
  await put({ ...pushed, pushed: true }, undefined);
  return { isNew: true, deservesAlert: true };
}
