import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, Stop, succeeds } from './project.js';

function assertNodeIsNewEnough() {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  if (major > 22 || (major === 22 && minor >= 12) || (major === 20 && minor >= 19)) return;
  throw new Stop(`Pushtray needs Node 20.19, or 22.12 and later, but this is ${process.versions.node}.`);
}

/**
 * @param {string} path
 * @returns {Record<string, { version?: string, optional?: boolean }>}
 */
function lockedPackages(path) {
  return existsSync(join(root, path)) ? JSON.parse(readFileSync(join(root, path), 'utf8')).packages : {};
}

async function isInstalled() {
  const installed = lockedPackages('node_modules/.package-lock.json');
  const matchesLock = Object.entries(lockedPackages('package-lock.json')).every(
    ([path, { version, optional }]) => !path || optional || installed[path]?.version === version,
  );
  // SQLite's addon works only with the version of Node that it was installed for.
  const opensSqlite = [process.execPath, '--eval', "new (require('better-sqlite3'))(':memory:')"];
  return matchesLock && (await succeeds(opensSqlite, { stdio: 'ignore' }));
}

export async function installPackages() {
  assertNodeIsNewEnough();
  if (await isInstalled()) return;
  console.error('Installing packages. If SQLite has to be compiled, this takes a few minutes…');
  const npm = process.env.npm_execpath ? [process.execPath, process.env.npm_execpath] : ['npm'];
  if (!(await succeeds([...npm, 'ci', '--include=dev', '--no-audit', '--no-fund', '--loglevel=error']))) {
    throw new Stop('Installing the packages failed; see above.');
  }
}
