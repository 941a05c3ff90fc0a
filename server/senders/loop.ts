// A user's channel may lead back to this server, where each of its messages would be published and sent on again.
import { fingerprint } from '../base/ids.ts';
import { Problem } from '../base/problem.ts';
import type { Reader } from '../db/database.ts';
import { readMeta } from '../db/meta.ts';

/** The `Via` header of this installation's own requests. Proxies add to it, and keep what is there. */
export async function ownVia(reader: Reader): Promise<string> {
  return `1.1 pushtray-${fingerprint(`via ${await readMeta(reader, 'secret')}`).slice(0, 12)}`;
}

export async function assertNoLoop(reader: Reader, via: string | string[] = ''): Promise<void> {
  if (String(via).includes('pushtray-') && String(via).includes(await ownVia(reader)))
    throw new Problem(508, 'This request comes from a channel of this same server.');
}
