import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Daemon, freePort, removeFolder, temporaryFolder } from '../machine.ts';
import { need } from '../need.ts';
import { unprivilegedAccount } from './postgres.ts';

/** Real PgBouncer with its stock settings, which pool by session. Gives the database's URL through it. */
export async function startPgBouncer(database: string): Promise<{ url: string; close(): Promise<void> }> {
  const program = need('pgbouncer');
  const [folder, url, port] = [temporaryFolder('pgbouncer'), new URL(database), await freePort()];
  chmodSync(folder, 0o755);
  const config = [
    '[databases]',
    `* = host=${url.hostname} port=${url.port} user=${url.username}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = any',
  ];
  writeFileSync(join(folder, 'pgbouncer.ini'), `${config.join('\n')}\n`);
  const daemon = new Daemon(program, ['pgbouncer.ini'], { ...(await unprivilegedAccount()), cwd: folder });
  await daemon.printed(/process up/);
  return {
    url: Object.assign(url, { port }).href,
    async close() {
      await daemon.stop('SIGKILL');
      removeFolder(folder);
    },
  };
}
