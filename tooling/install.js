import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, Stop, succeeds } from './project.js';

function assertNodeIsNewEnough() {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  if (major > 22 || (major === 22 && minor >= 12) || (major === 20 && minor >= 19)) return;
  throw new Stop(`Pushtray needs Node 20.19, or 22.12 and later, but this is ${process.versions.node}.`);
}

/** The SQLite package has binaries for no other machine, and npm's EBADPLATFORM does not say what to do. */
function assertMachineIsSupported() {
  const { platform, arch } = process;
  if (['linux', 'darwin', 'win32'].includes(platform) && ['x64', 'arm64'].includes(arch)) return;
  throw new Stop(
    `Pushtray needs a 64-bit Node (x64 or arm64) on Linux, macOS or Windows, but this is ${arch} on ${platform}.`,
  );
}

/**
 * @param {string} path
 * @returns {Record<string, { version?: string, optional?: boolean }>}
 */
function lockedPackages(path) {
  return existsSync(join(root, path)) ? JSON.parse(readFileSync(join(root, path), 'utf8')).packages : {};
}

function isInstalled() {
  const installed = lockedPackages('node_modules/.package-lock.json');
  return Object.entries(lockedPackages('package-lock.json')).every(
    ([path, { version, optional }]) => !path || optional || installed[path]?.version === version,
  );
}

export async function installPackages() {
  assertNodeIsNewEnough();
  assertMachineIsSupported();
  if (isInstalled()) return;
  console.error('Installing packages…');
  const npm = process.env.npm_execpath ? [process.execPath, process.env.npm_execpath] : ['npm'];
  // npm 12 runs no package's install script, and none is needed, so the older ones are told to do the same.
  const flags = ['--ignore-scripts', '--include=dev', '--no-audit', '--no-fund', '--loglevel=error'];
  if (!(await succeeds([...npm, 'ci', ...flags]))) {
    throw new Stop('Installing the packages failed; see above.');
  }
}
