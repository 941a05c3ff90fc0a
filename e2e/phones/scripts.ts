import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { notificationPayload } from '../../server/outbox/push/payload.ts';
import { bundle } from '../../testing/bundle.ts';
import { root } from '../../testing/machine.ts';
import { sourceOf } from '../../testing/released-source.ts';

export function builtWorker(): string {
  return readFileSync(join(root, 'dist/app/sw.js'), 'utf8');
}

/** A worker that starts with the built `pushtray/worker` as `pushtray`. */
export async function libraryWorker(): Promise<string> {
  return bundle(join(root, 'dist/sw/library.js'));
}

/** The first release's worker, and its server's way of writing a push, from the repository's history. */
export async function released(): Promise<{ worker: string; payloadOf: typeof notificationPayload }> {
  const folder = await sourceOf('0.1.0');
  const payloads = await bundle(join(folder, 'server/delivery/payload.ts'));
  return {
    worker: await bundle(join(folder, 'sw/sw.ts'), { 'self.__WB_MANIFEST': '[]' }),
    payloadOf: new Function(`${payloads}; return pushtray.notificationPayload`)(),
  };
}
