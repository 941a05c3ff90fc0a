// On an iPhone a worker often cannot steer the app after a tap, so it leaves the address for the page to find.
import { MINUTE } from '../protocol/time.ts';
import { type Database, takeMeta, writeMeta } from './database.ts';

/** A tap older than this has failed to open the app, and must not redirect a later visit. */
const FRESH_MS = MINUTE;

/** Announces a stored tap. It reaches a page that the worker cannot list, and that looked before the tap was stored. */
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
