// Builds dist/ from nothing, or with --stale only the parts whose sources have changed.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildStale } from '../tooling/build.js';
import { main, root } from '../tooling/project.js';

await main(async () => {
  if (!process.argv.includes('--stale')) rmSync(join(root, 'dist'), { recursive: true, force: true });
  await buildStale();
});
