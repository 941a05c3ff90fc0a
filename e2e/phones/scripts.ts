import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import type { notificationPayload } from '../../server/delivery/push/payload.ts';
import { bundle } from '../../testing/bundle.ts';
import { outputOf, root, run, temporaryFolder } from '../../testing/machine.ts';
import { cannotRun, need } from '../../testing/need.ts';

/** Version 0.1.0. */
const RELEASE = 'ea05773';

export function builtWorker(): string {
  return readFileSync(join(root, 'dist/app/sw.js'), 'utf8');
}

/** A worker that starts with the built `pushtray/worker` as `pushtray`. */
export async function libraryWorker(): Promise<string> {
  return bundle(join(root, 'dist/sw/library.js'));
}

/** The first release's worker, and its server's way of writing a push, from the repository's history. */
export async function released(): Promise<{ worker: string; payloadOf: typeof notificationPayload }> {
  const folder = temporaryFolder('release');
  const { code } = await run(need('git'), ['archive', `--output=${folder}/source.tar`, RELEASE], {
    cwd: root,
  });
  if (code !== 0) cannotRun('needs the whole git history: git fetch --unshallow');
  await outputOf('tar', ['-xf', 'source.tar'], { cwd: folder });
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  const payloads = await bundle(join(folder, 'server/delivery/payload.ts'));
  return {
    worker: await bundle(join(folder, 'sw/sw.ts'), { 'self.__WB_MANIFEST': '[]' }),
    payloadOf: new Function(`${payloads}; return pushtray.notificationPayload`)(),
  };
}
