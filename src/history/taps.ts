// On an iPhone a worker often cannot steer the app after a tap, so it leaves the address for the page to find.
import { MINUTE } from '../protocol/time.ts';
import { type Database, takeMeta, writeMeta } from './database.ts';

/** An older tap has opened nothing, and must not take over a later visit. */
const FRESH_MS = MINUTE;

/** Says that a tap is stored. It reaches a page that the worker cannot list, and that has looked too early. */
export function openTapChannel({ name }: Database): BroadcastChannel {
  return new BroadcastChannel(`${name} taps`);
}

export async function storeTap(db: Database, url: string): Promise<void> {
  await db.run('readwrite', (tx) => writeMeta(tx, 'tap', { url, at: Date.now() }));
  const channel = openTapChannel(db);
  channel.postMessage(null);
  channel.close();
}

/** Gives each tapped address once. */
export async function takeTap(db: Database): Promise<string | undefined> {
  const tap = await takeMeta(db, 'tap');
  return tap && Math.abs(Date.now() - tap.at) < FRESH_MS ? tap.url : undefined;
}

/** Whether going from one address to the other loads no new page. */
export function isSamePage(address: string, other: string): boolean {
  return address.split('#', 1)[0] === other.split('#', 1)[0];
}
