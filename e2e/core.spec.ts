import { cpSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '../testing/browser/fixtures.ts';
import { button, openSubscribed, rows } from '../testing/browser/journeys.ts';
import { outputOf, root, temporaryFolder } from '../testing/machine.ts';
import { startServer } from '../testing/server.ts';
import { tool } from '../tooling/project.js';

const NEEDED = [
  'server',
  'client',
  'src/protocol',
  'tooling',
  'languages',
  'dist/app',
  'package.json',
  'tsconfig.json',
];

/** Type-checks and builds the server with an empty list of parts and none of their folders. Gives its command. */
async function buildCore() {
  const cwd = temporaryFolder('core');
  for (const path of NEEDED) cpSync(join(root, path), join(cwd, path), { recursive: true });
  symlinkSync(join(root, 'node_modules'), join(cwd, 'node_modules'));
  const parts = join(cwd, 'server/parts');
  for (const entry of readdirSync(parts, { withFileTypes: true }))
    if (entry.isDirectory()) rmSync(join(parts, entry.name), { recursive: true });
  writeFileSync(join(parts, 'index.ts'), "export const PARTS: import('./part.ts').Part[] = [];");

  for (const [node, ...args] of [
    [...tool('typescript', 'tsc'), '--project', 'server', '--noEmit'],
    [...tool('vite'), 'build', '--config', 'tooling/vite.server.js'],
  ])
    await outputOf(node, args, { cwd });
  return [process.execPath, join(cwd, 'dist/server/cli/main.js')];
}

test('with no parts, the server builds and does the main job', async ({ chromium, pushService }) => {
  const server = await startServer({ command: await buildCore(), pushServices: [pushService] });
  expect((await server.request(server.admin, 'POST', '/message', { message: 'As to Gotify' })).status).toBe(
    404,
  );
  expect((await server.cli(['serve', '--help'])).stdout).not.toMatch(/--smtp|--oidc/);

  await openSubscribed(chromium, server);
  await chromium.closePages();
  await server.publish(server.admin, { title: 'Backup failed' });
  await chromium.tray.find('Backup failed');

  const page = await chromium.open(server.url);
  await expect(rows(page)).toHaveText([/Backup failed/]);
  await button(page, 'Mark handled').click();
  await expect.poll(() => server.api().list()).toMatchObject([{ title: 'Backup failed', state: 'handled' }]);
  await server.close();
});
