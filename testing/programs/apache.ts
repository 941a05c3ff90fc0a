import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Daemon, freePort, outputOf, temporaryFolder } from '../machine.ts';
import { need } from '../need.ts';
import { until } from '../until.ts';

/** A line, with its newline, from the real `htdigest`. */
export async function htdigestLine(name: string, realm: string, password: string): Promise<string> {
  const path = join(temporaryFolder('htdigest'), 'users');
  // It reads the password from the terminal if it has one, and a detached process has none.
  const tool = spawn(need('htdigest'), ['-c', path, realm, name], { detached: true });
  tool.stdin.end(`${password}\n${password}\n`);
  await once(tool, 'exit');
  return readFileSync(path, 'utf8');
}

/** A line, with its newline, from the real `htpasswd`. */
export async function htpasswdLine(name: string, password: string, format = '-B'): Promise<string> {
  return `${(await outputOf(need('htpasswd'), ['-nb', format, name, password])).trim()}\n`;
}

/** Real Apache, with mod_auth_digest before some files. Its log has a line for each request. */
export async function startApache(
  realm: string,
  htdigest: string,
  files: Record<string, string>,
): Promise<{ url: string; log(): string; stop(): Promise<unknown> }> {
  const program = need('apache2');
  const folder = temporaryFolder('apache');
  const port = await freePort();
  const modules = [
    'mpm_prefork',
    'authn_core',
    'authn_file',
    'authz_core',
    'authz_user',
    'auth_digest',
    'dir',
  ];
  const settings = `
    ${modules.map((name) => `LoadModule ${name}_module ${join(program, `../../lib/apache2/modules/mod_${name}.so`)}`).join('\n')}
    Listen 127.0.0.1:${port}
    ServerName 127.0.0.1
    User nobody
    Group nogroup
    PidFile pid
    DefaultRuntimeDir .
    ErrorLog log
    LogLevel info
    CustomLog log "%m %U %>s"
    DocumentRoot site
    <Location />
      AuthType Digest
      AuthName "${realm}"
      AuthUserFile users
      Require valid-user
    </Location>
    <Location /brief>
      AuthDigestNonceLifetime 1
    </Location>`;

  // Started by root, it serves as nobody.
  chmodSync(folder, 0o755);
  const site = Object.entries(files).map(([path, text]) => [join('site', path), text] as const);
  for (const [path, text] of [['apache.conf', settings], ['users', htdigest], ...site] as const) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  // As it stops it signals its whole process group, and NO_DETACH gives it one of its own.
  const daemon = new Daemon(program, ['-d', folder, '-f', 'apache.conf', '-D', 'NO_DETACH'], {}, 'SIGTERM');
  const log = (): string => readFileSync(join(folder, 'log'), 'utf8');
  await until(() => log().includes('resuming normal operations'));
  return { url: `http://127.0.0.1:${port}`, log, stop: () => daemon.stop() };
}
