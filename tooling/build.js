import { chmodSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { cache, fingerprint, readStamp, root, Stop, succeeds, tool, writeStamp } from './project.js';

export const bin = join(root, 'dist/server/cli/main.js');

/** @param {string} project */
const emit = (project) => [...tool('typescript', 'tsc'), '--noCheck', '--project', project];

/** @typedef {{ name: string, inputs: string[], outputs: string[], commands: (mode: string) => string[][] }} Part */

/** @type {Part} */
const SERVER = {
  name: 'server',
  inputs: ['server', 'client', 'src/protocol', 'tooling/vite.server.js'],
  outputs: ['dist/server', 'dist/client'],
  commands: () => [
    [...tool('vite'), 'build', '--config', 'tooling/vite.server.js'],
    emit('tooling/tsconfig.node.json'),
  ],
};

/** @type {Part} */
const LIBRARIES = {
  name: 'libraries',
  inputs: ['src/library.ts', 'src/history', 'src/protocol', 'src/device', 'sw'],
  outputs: ['dist/src/library.js', 'dist/src/history', 'dist/src/device', 'dist/sw'],
  commands: () => [emit('tooling/tsconfig.page.json'), emit('tooling/tsconfig.worker.json')],
};

/** @type {Part} */
const APP = {
  name: 'app',
  inputs: [
    ...['src', 'sw', 'public', 'index.html', 'vite.config.ts', 'tooling/browsers.js'],
    // Its catalogues hold the server's errors too.
    ...['languages', 'scripts/languages', 'server'],
  ],
  outputs: ['dist/app'],
  commands: (mode) => [[...tool('vite'), 'build', '--mode', mode]],
};

/** Builds the parts of dist/ that are missing, or whose sources have changed. */
export async function buildStale(mode = 'production') {
  const unlock = await lock();
  // The server and the libraries take turns, since both write dist/src/protocol.
  const results = await Promise.allSettled([
    buildIfStale(SERVER, mode).then(() => buildIfStale(LIBRARIES, mode)),
    buildIfStale(APP, mode),
  ]);
  unlock();
  for (const result of results) if (result.status === 'rejected') throw result.reason;
}

/**
 * @param {Part} part
 * @param {string} mode
 */
async function buildIfStale({ name, inputs, outputs, commands }, mode) {
  const stamp = join(cache, `built-${name}`);
  const sources = mode + fingerprint([...inputs, 'package-lock.json', 'tsconfig.json']);
  if (readStamp(stamp) === sources && outputs.every((path) => existsSync(join(root, path)))) return;

  console.error(`Building the ${name}…`);
  rmSync(stamp, { force: true });
  for (const path of outputs) rmSync(join(root, path), { recursive: true, force: true });
  for (const command of commands(mode)) {
    // Under a test runner NODE_ENV is "test", for which Vite would make a development bundle.
    const env = { ...process.env, NODE_ENV: 'production' };
    if (!(await succeeds(command, { env }))) throw new Stop(`Building the ${name} failed; see above.`);
  }
  if (name === 'server') chmodSync(bin, 0o755);
  writeStamp(stamp, sources);
}

/**
 * Test workers ask for a build at the same moment: one builds while the others wait.
 * @returns {Promise<() => void>}
 */
async function lock() {
  const file = join(cache, 'build.lock');
  const unlock = () => rmSync(file, { force: true });
  mkdirSync(cache, { recursive: true });
  for (;;) {
    try {
      writeFileSync(file, String(process.pid), { flag: 'wx' });
      return unlock;
    } catch (error) {
      if (/** @type {NodeJS.ErrnoException} */ (error).code !== 'EEXIST') throw error;
    }
    await setTimeout(100);
    if (!isRunning(Number(readStamp(file)))) unlock();
  }
}

/**
 * @param {number} pid
 * @returns {boolean}
 */
function isRunning(pid) {
  try {
    return pid > 0 && pid !== process.pid && process.kill(pid, 0);
  } catch {
    return false;
  }
}
