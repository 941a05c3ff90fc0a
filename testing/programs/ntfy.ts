import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Daemon, freePort, outputOf, temporaryFolder } from '../machine.ts';
import { need } from '../need.ts';
import { until } from '../until.ts';

export interface Ntfy {
  url: string;
  /** It holds `user.db`, `cache.db` and `attachments`. */
  folder: string;
  daemon: Daemon;
  /** Runs `ntfy user`, `access`, `token` or `tier` on this server's files. A new user gets `password`. */
  admin(args: string[], password?: string): Promise<string>;
}

/** The real ntfy on loopback, with no upstream server. `settings` are keys of its `server.yml`. */
export async function startNtfy(settings: Record<string, unknown> = {}, env = process.env): Promise<Ntfy> {
  const program = need('ntfy');
  const [folder, port] = [temporaryFolder('ntfy'), await freePort()];
  const [url, config] = [`http://127.0.0.1:${port}`, join(folder, 'server.yml')];
  // JSON is YAML too.
  writeFileSync(
    config,
    JSON.stringify({
      'base-url': url,
      'listen-http': `127.0.0.1:${port}`,
      'auth-file': 'user.db',
      'cache-file': 'cache.db',
      'attachment-cache-dir': 'attachments',
      'visitor-request-limit-exempt-hosts': '127.0.0.1',
      ...settings,
    }),
  );
  const daemon = new Daemon(program, ['serve', '--config', config], { cwd: folder, env });
  await daemon.printed(/Listening on/);
  // It prints that line before it binds its port.
  await until(async () => (await fetch(`${url}/v1/health`)).ok);
  return {
    url,
    folder,
    daemon,
    admin: ([command = '', ...args], password = '') =>
      outputOf(program, [command, '--config', config, ...args], {
        cwd: folder,
        env: { ...env, NTFY_PASSWORD: password },
      }),
  };
}
