// The programs outside npm that the tests run, and where they are found.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { machine } from 'node:os';
import { delimiter, join } from 'node:path';
import { Stop, succeeds } from './project.js';

/** @type {Record<string, { debian: string, commands?: string[] }>} */
const PROGRAMS = {
  chromium: { debian: 'chromium', commands: ['chromium', 'chromium-browser'] },
  firefox: { debian: 'firefox-esr', commands: ['firefox-esr', 'firefox'] },
  webkit: { debian: 'webkit2gtk-driver', commands: ['MiniBrowser'] },
  'webkit-driver': { debian: 'webkit2gtk-driver', commands: ['WebKitWebDriver'] },
  xvfb: { debian: 'xvfb', commands: ['Xvfb'] },
  postgres: { debian: 'postgresql' },
  nginx: { debian: 'nginx' },
  apache2: { debian: 'apache2-bin' },
  htdigest: { debian: 'apache2-utils' },
  htpasswd: { debian: 'apache2-utils' },
  'dbus-daemon': { debian: 'dbus' },
  curl: { debian: 'curl' },
  wget: { debian: 'wget' },
  openssl: { debian: 'openssl' },
  git: { debian: 'git' },
};

/**
 * Debian keeps daemons, WebKit's browser and each version of PostgreSQL off a user's PATH.
 * @returns {string[]}
 */
function searchPath() {
  const postgres = '/usr/lib/postgresql';
  const versions = existsSync(postgres) ? readdirSync(postgres).sort((a, b) => Number(b) - Number(a)) : [];
  const path = (process.env.PATH ?? '').split(delimiter);
  const webkit = `/usr/lib/${machine()}-linux-gnu/webkit2gtk-4.1`;
  return [
    ...path,
    '/usr/sbin',
    '/sbin',
    webkit,
    ...versions.map((version) => join(postgres, version, 'bin')),
  ];
}

/** @param {string} name */
const settingFor = (name) => `PUSHTRAY_TEST_${name.toUpperCase().replace('-', '_')}`;

/**
 * @param {string} name
 * @returns {string | undefined}
 */
function find(name) {
  const set = process.env[settingFor(name)];
  if (set && !existsSync(set)) throw new Stop(`${settingFor(name)} names ${set}, which does not exist.`);
  const commands = PROGRAMS[name]?.commands ?? [name];
  return (
    set || commands.flatMap((command) => searchPath().map((folder) => join(folder, command))).find(existsSync)
  );
}

/**
 * @param {string} name
 * @returns {string}
 */
export function locate(name) {
  const found = find(name);
  if (!found) throw new Stop(`The tests need ${name}. Run npm test, or set ${settingFor(name)} to its path.`);
  return realpathSync(found);
}

/** Firefox shows system notifications through this library. */
function hasLibnotify() {
  return String(spawnSync(find('ldconfig') ?? 'ldconfig', ['-p']).stdout).includes('libnotify.so.4');
}

/** As root on Debian, installs what is missing. Elsewhere, stops with the command that would. */
export async function installPrograms() {
  const missing = Object.entries(PROGRAMS).flatMap(([name, { debian }]) => (find(name) ? [] : debian));
  const packages = [...new Set(missing), ...(hasLibnotify() ? [] : ['libnotify4'])];
  if (packages.length === 0) return;
  const install = ['apt-get', 'install', '--yes', '--no-install-recommends', ...packages];
  const advice = `The tests need more programs. On Debian, run:\n  sudo ${install.join(' ')}`;
  if (process.getuid?.() !== 0 || !find('apt-get')) throw new Stop(advice);
  console.error(`Installing ${packages.join(', ')}…`);
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  await succeeds(['apt-get', 'update', '--quiet'], { env });
  if (!(await succeeds(install, { env }))) throw new Stop(advice);
}
