// @module-tag slow
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { pushedTitles } from '../testing/installation.ts';
import { Daemon, outputOf, removeFolder, root, temporaryFolder } from '../testing/machine.ts';
import { openPushService } from '../testing/outbox.ts';
import { startServer } from '../testing/server.ts';
import { tool } from '../tooling/project.js';

const TIMEOUT_MS = 600_000;
vi.setConfig({ testTimeout: TIMEOUT_MS });

const folder = temporaryFolder('package');
const checkout = join(folder, 'checkout');
const gitUrl = `git+file://${checkout}`;
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(npm_(package|lifecycle|config_local_prefix)|NODE_ENV|PUSHTRAY_|VITEST)/.test(name),
    ),
  ),
  ...{ npm_config_prefer_offline: 'true', npm_config_audit: 'false', npm_config_fund: 'false' },
  // An install that needs a compiler fails.
  ...{ CC: 'false', CXX: 'false' },
};

beforeAll(async () => {
  const filter = (path) => !/^(node_modules|dist|\.git|\.cache|test-results)$/.test(relative(root, path));
  cpSync(root, checkout, { recursive: true, filter });
  const commit =
    'git init -q && git add . && git -c user.name=Test -c user.email=test@example.com commit -qm Test';
  await outputOf('sh', ['-c', commit], { cwd: checkout });
});

async function expectToHoldOnlyWhatIsBuilt(tarball) {
  const paths = (await outputOf('tar', ['-tzf', tarball]))
    .trim()
    .replace(/^package\//gm, '')
    .split('\n');
  expect(paths).toContain('dist/server/cli/main.js');
  const strays = paths.filter((path) => !/^(dist|languages)\//.test(path) || /\.test\./.test(path));
  expect(strays.sort()).toEqual(['LICENSE', 'README.md', 'package.json']);
}

/** Runs `npm pack`, and returns the tarball's path. */
async function pack(cwd, ...args) {
  return join(cwd, (await outputOf('npm', ['pack', '--silent', ...args], { cwd, env })).trim());
}

async function expectToServe(bin) {
  const service = await openPushService();
  const server = await startServer({ command: [bin], pushServices: [service] });
  onTestFinished(() => server.close());
  const api = server.api();
  const [script] = /assets\/[\w-]+\.js/.exec((await api.get('/')).text);
  for (const path of [script, 'sw.js', 'api/openapi.json'])
    expect((await api.get(`/${path}`)).status).toBe(200);

  // Enough of them that the encrypting thread is needed too.
  const phones = Array.from({ length: 20 }, () => service.subscribe());
  for (const { subscription } of phones) await api.call('POST', '/api/devices', { subscription });
  await server.publish(server.admin, { title: 'Packed', tags: ['tada'] });
  await expect.poll(() => phones.flatMap(pushedTitles)).toEqual(Array(20).fill('🎉 Packed'));
  expect(server.log).not.toMatch(/warn|error/i);
}

const USES = {
  'es2023,dom': `
    import { managePush, openHistory, type PushState } from 'pushtray/page';
    export const title: string | undefined = (await openHistory().read()).items[0]?.title;
    export const check = (...options: Parameters<typeof managePush>): Promise<PushState> => managePush(...options).check();
    // @ts-expect-error
    openHistory().setHandled(1);`,
  'es2023,webworker': `
    import { keepPushes } from 'pushtray/worker';
    keepPushes({ read: (data) => ({ title: data?.text() ?? '' }) });
    // @ts-expect-error
    keepPushes({ read: () => 1 });`,
  es2023: `
    import { createClient } from 'pushtray/client';
    import { createGuard } from 'pushtray/digest';
    export const id: string = (await createClient({ url: '', token: '' }).send({ title: '' })).id;
    // @ts-expect-error
    createGuard({});`,
};

it('a fresh checkout installs, builds and serves by its start script, and then packs only what is built', async () => {
  // Not through npm, whose shell would keep a signal from the server.
  const args = ['scripts/start.js', '--port', '0', '--data', join(folder, 'data')];
  const server = new Daemon(process.execPath, args, { cwd: checkout, env });
  onTestFinished(async () => void (await server.stop()));
  const [, url] = await server.printed(/running at (\S+)\s/, TIMEOUT_MS);
  expect(await (await fetch(url)).text()).toMatch(/assets\/[\w-]+\.js/);

  await expectToHoldOnlyWhatIsBuilt(await pack(checkout));
});

it('a tarball packed from a git URL installs globally with no install script, serves and delivers', async () => {
  const tarball = await pack(folder, '--allow-git=all', gitUrl);
  await expectToHoldOnlyWhatIsBuilt(tarball);

  const prefix = join(folder, 'global');
  const flags = ['--global', '--prefix', prefix, '--ignore-scripts', '--engine-strict'];
  await outputOf('npm', ['install', ...flags, tarball], { cwd: folder, env });
  await expectToServe(join(prefix, 'bin/pushtray'));
});

it('npm install from a git URL serves and delivers, and its entry points import and type-check', async () => {
  const cwd = join(folder, 'project');
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), '{"type": "module", "private": true}');
  // With --ignore-scripts, npm would not build what it clones.
  await outputOf('npm', ['install', '--allow-git=root', '--engine-strict', gitUrl], { cwd, env });
  await expectToServe(join(cwd, 'node_modules/.bin/pushtray'));

  const exportsOf = `for (const name of ['client', 'digest', 'page', 'worker']) console.log(...Object.keys(await import('pushtray/' + name)))`;
  expect(
    (await outputOf(process.execPath, ['--input-type=module', '--eval', exportsOf], { cwd })).split('\n'),
  ).toEqual([
    ...[
      'PushtrayError createClient createDigestFetch pingCheck',
      'createGuard hashPassword',
      'managePush openHistory',
      'keepPushes',
      '',
    ],
  ]);
  for (const [lib, source] of Object.entries(USES)) {
    writeFileSync(join(cwd, 'use.ts'), source);
    const types =
      lib === 'es2023' ? ['--types', 'node', '--typeRoots', join(root, 'node_modules/@types')] : [];
    const [node, tsc] = tool('typescript', 'tsc');
    await outputOf(
      node,
      [tsc, '--strict', '--noEmit', '--module', 'nodenext', '--lib', lib, ...types, 'use.ts'],
      { cwd },
    );
  }
});

it('npx from a git URL serves and delivers', async () => {
  // npx puts a shell between itself and the server, which no signal would cross; so it is asked for the path.
  const bin = await outputOf(
    'npx',
    ['--yes', '--allow-git=root', '--package', gitUrl, '--call', 'command -v pushtray'],
    { cwd: folder, env },
  );
  expect(bin).toMatch(/\/_npx\/\w+\/node_modules\/\.bin\/pushtray\n$/);
  onTestFinished(() => removeFolder(join(bin.trim(), '../../..')));
  await expectToServe(bin.trim());
});
