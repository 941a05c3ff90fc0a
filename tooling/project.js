import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** Stamps and other things worth keeping between runs. Safe to delete. */
export const cache = join(root, '.cache');

/** A failure whose message says it all, so that no stack trace is printed. */
export class Stop extends Error {}

/** @param {() => Promise<void>} script */
export async function main(script) {
  try {
    await script();
  } catch (error) {
    if (!(error instanceof Stop)) throw error;
    console.error(error.message);
    process.exitCode = 1;
  }
}

/**
 * The command line of an installed package's tool, whether or not npm has put it on PATH.
 * @param {string} packageName
 * @param {string} [binName]
 * @returns {string[]}
 */
export function tool(packageName, binName = packageName) {
  const folder = join(root, 'node_modules', packageName);
  if (!existsSync(folder)) throw new Stop(`${packageName} is not installed. Run: npm ci --include=dev`);
  const { bin } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  return [process.execPath, join(folder, typeof bin === 'string' ? bin : bin[binName])];
}

/**
 * Runs a command in the project's folder. Its output goes to stderr, because `npm pack` and
 * `npm start` have their own use for stdout.
 * @param {string[]} commandLine
 * @param {import('node:child_process').SpawnOptions} [options]
 * @returns {Promise<boolean>} whether it succeeded
 */
export function succeeds([command = '', ...args], options) {
  return new Promise((resolve) => {
    spawn(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options })
      .on('error', () => resolve(false))
      .on('exit', (code) => resolve(code === 0));
  });
}

/**
 * A hash of what some files and folders hold, tests left out. Dates would not do: git rewrites them.
 * @param {string[]} paths
 * @returns {string}
 */
export function fingerprint(paths) {
  const hash = createHash('sha256');
  /** @param {string} path */
  const add = (path) => {
    const stats = statSync(join(root, path), { throwIfNoEntry: false });
    if (!stats || /\.test\.tsx?$/.test(path)) return;
    if (stats.isFile()) hash.update(`${path}\0`).update(readFileSync(join(root, path)));
    else for (const name of readdirSync(join(root, path)).sort()) add(`${path}/${name}`);
  };
  paths.forEach(add);
  return hash.digest('hex');
}

/**
 * @param {string} file
 * @returns {string | undefined}
 */
export function readStamp(file) {
  return existsSync(file) ? readFileSync(file, 'utf8') : undefined;
}

/**
 * @param {string} file
 * @param {string} value
 */
export function writeStamp(file, value) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, value);
}
