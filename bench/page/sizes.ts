import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { bundle } from '../../testing/bundle.ts';
import { root } from '../../testing/machine.ts';
import { ensureBuilt } from '../../testing/server.ts';

const kilobytes = (code: string | Buffer): number => gzipSync(code, { level: 9 }).length / 1000;
const built = (path: string): Buffer => readFileSync(join(root, 'dist/app', path));

/** Gzipped sizes in kB, each with its budget. */
export async function measureSizes(): Promise<Record<string, { size: number; budget: number }>> {
  await ensureBuilt();
  const firstView =
    built('index.html')
      .toString()
      .match(/assets\/[^"]+\.js/g) ?? [];
  const catalogues = readdirSync(join(root, 'dist/app/assets')).filter((name) => name.endsWith('.json'));
  return {
    "Script for the inbox's first view": {
      size: firstView.reduce((sum, path) => sum + kilobytes(built(path)), 0),
      budget: 55,
    },
    'The largest catalogue, which any language but English adds': {
      size: Math.max(...catalogues.map((name) => kilobytes(built(`assets/${name}`)))),
      budget: 22,
    },
    'The service worker': { size: kilobytes(built('sw.js')), budget: 24 },
    '`pushtray/worker`, with idb': {
      size: kilobytes(await bundle(join(root, 'dist/sw/library.js'))),
      budget: 7.5,
    },
  };
}
