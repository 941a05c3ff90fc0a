import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { tool } from '../tooling/project.js';
import { outputOf, root, run, temporaryFolder } from './machine.ts';
import { cannotRun, need } from './need.ts';

const COMMITS = { '0.1.0': 'ea05773', '0.6.0': '39508e4' };

export type Release = keyof typeof COMMITS;

/** A folder with a release's source from the repository's history, and today's packages. */
export async function sourceOf(release: Release): Promise<string> {
  const folder = temporaryFolder('release');
  const { code } = await run(need('git'), ['archive', `--output=${folder}/source.tar`, COMMITS[release]], {
    cwd: root,
  });
  if (code !== 0) cannotRun('needs the whole git history: git fetch --unshallow');
  await outputOf('tar', ['-xf', 'source.tar'], { cwd: folder });
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  return folder;
}

/** Builds a release's page and worker, and gives their folder. */
export async function buildAppOf(release: Release): Promise<string> {
  const cwd = await sourceOf(release);
  const [node = '', vite = ''] = tool('vite');
  await outputOf(node, [vite, 'build'], { cwd, env: { ...process.env, NODE_ENV: 'production' } });
  return join(cwd, 'dist/app');
}
