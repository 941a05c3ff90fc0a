// The programs outside npm that the tests run, and where they are found.
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { machine } from 'node:os';
import { delimiter, join } from 'node:path';
import { cache, Stop, succeeds } from './project.js';

/**
 * By the package that has it. One without `brew` comes with a Mac, or its tests need Linux.
 * @type {Record<string, { debian?: string, conda?: string, brew?: string, commands?: string[] }>}
 */
const PROGRAMS = {
  chromium: {
    debian: 'chromium',
    brew: 'google-chrome',
    commands: ['chromium', 'chromium-browser', 'google-chrome', 'Google Chrome'],
  },
  firefox: { debian: 'firefox-esr', commands: ['firefox-esr', 'firefox'] },
  // Firefox shows system notifications through it.
  libnotify: { debian: 'libnotify4', commands: ['libnotify.so.4'] },
  'dbus-daemon': { debian: 'dbus' },
  webkit: { debian: 'webkit2gtk-driver', commands: ['MiniBrowser'] },
  'webkit-driver': { debian: 'webkit2gtk-driver', commands: ['WebKitWebDriver'] },
  xvfb: { debian: 'xvfb', commands: ['Xvfb'] },
  postgres: { debian: 'postgresql', brew: 'postgresql' },
  pgbouncer: { debian: 'pgbouncer', brew: 'pgbouncer' },
  nginx: { debian: 'nginx', brew: 'nginx' },
  apache2: { debian: 'apache2-bin' },
  htdigest: { debian: 'apache2-utils' },
  htpasswd: { debian: 'apache2-utils' },
  curl: { debian: 'curl' },
  wget: { debian: 'wget', brew: 'wget' },
  swaks: { debian: 'swaks', brew: 'swaks' },
  msmtp: { debian: 'msmtp', brew: 'msmtp' },
  borgmatic: { debian: 'borgmatic', brew: 'borgmatic' },
  alertmanager: { debian: 'prometheus-alertmanager', commands: ['prometheus-alertmanager', 'alertmanager'] },
  // Debian's package of that name is another program, or a much older release.
  ntfy: { conda: 'ntfy=2.21' },
  openssl: { debian: 'openssl' },
  git: { debian: 'git' },
};

const CONDA_PREFIX = join(cache, 'conda');

/**
 * Daemons, libraries, some browsers and each version of PostgreSQL are kept off a user's PATH.
 * @returns {string[]}
 */
function searchPath() {
  const postgres = '/usr/lib/postgresql';
  const versions = existsSync(postgres) ? readdirSync(postgres).sort((a, b) => Number(b) - Number(a)) : [];
  const libraries = `/usr/lib/${machine()}-linux-gnu`;
  return [
    join(CONDA_PREFIX, 'bin'),
    ...(process.env.PATH ?? '').split(delimiter),
    ...['/usr/sbin', '/sbin', '/usr/lib', '/usr/lib64', libraries, `${libraries}/webkit2gtk-4.1`],
    ...versions.map((version) => join(postgres, version, 'bin')),
    '/Applications/Google Chrome.app/Contents/MacOS',
  ];
}

/** @param {string} name */
const settingFor = (name) => `PUSHTRAY_TEST_${name.toUpperCase().replace('-', '_')}`;

/**
 * @param {string} name
 * @returns {string | undefined}
 */
export function find(name) {
  const set = process.env[settingFor(name)];
  if (set === 'none') return undefined;
  if (set && !existsSync(set)) throw new Stop(`${settingFor(name)} names ${set}, which does not exist.`);
  const commands = PROGRAMS[name]?.commands ?? [name];
  const found =
    set ||
    commands.flatMap((command) => searchPath().map((folder) => join(folder, command))).find(existsSync);
  return found && realpathSync(found);
}

/** @returns {string[]} */
export function missingPrograms() {
  return Object.keys(PROGRAMS).filter((name) => !find(name));
}

/**
 * @param {string[]} names
 * @param {'debian' | 'conda' | 'brew'} system
 */
const packagesFor = (names, system) => [...new Set(names.flatMap((name) => PROGRAMS[name]?.[system] ?? []))];
const APT = ['apt-get', 'install', '--yes', '--no-install-recommends'];
const MICROMAMBA = ['micromamba', 'create', '--yes', '--quiet', '-c', 'conda-forge', '-p', CONDA_PREFIX];

/**
 * @param {string[]} names
 * @returns {string}
 */
export function howToGet(names) {
  if (process.platform !== 'darwin') {
    const [debian, conda] = [packagesFor(names, 'debian'), packagesFor(names, 'conda')];
    return [
      debian.length > 0 && `On Debian: sudo ${[...APT, ...debian].join(' ')}`,
      conda.length > 0 && `From conda-forge: ${[...MICROMAMBA, ...conda].join(' ')}`,
    ]
      .filter(Boolean)
      .join('\n');
  }
  const brewed = packagesFor(names, 'brew');
  const linuxOnly = names.filter((name) => !PROGRAMS[name]?.brew);
  return [
    brewed.length > 0 && `Run: brew install ${brewed.join(' ')}`,
    linuxOnly.length > 0 && `The tests with ${linuxOnly.join(', ')} need Linux.`,
  ]
    .filter(Boolean)
    .join('\n');
}

/** Installs what is missing, as root on Debian or with micromamba. Otherwise the tests do without it. */
export async function installPrograms() {
  const missing = missingPrograms().filter((name) => !process.env[settingFor(name)]);
  const [packages, conda] = [packagesFor(missing, 'debian'), packagesFor(missing, 'conda')];
  if (conda.length > 0 && find('micromamba')) await succeeds([...MICROMAMBA, ...conda]);
  if (packages.length === 0 || process.getuid?.() !== 0 || !find('apt-get')) return;
  console.error(`Installing ${packages.join(', ')}…`);
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  await succeeds(['apt-get', 'update', '--quiet'], { env });
  await succeeds([...APT, ...packages], { env });
}
