import { randomUUID } from 'node:crypto';
import { chownSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { Daemon, freePort, outputOf, removeFolder, temporaryFolder } from '../machine.ts';
import { need } from '../need.ts';
import type { CertificateFiles } from './certificate.ts';

export interface Postgres {
  /** Of the maintenance database: give it to `createDatabase`. */
  url: string;
  /** Ends every connection and shuts down, keeping the data. */
  stop(): Promise<void>;
  /** Starts again on the same port. */
  start(): Promise<void>;
  close(): Promise<void>;
}

/**
 * A throwaway PostgreSQL on loopback. Unless `durable` it never syncs to disk, which only benchmarks notice.
 * With `tls` it takes nothing else. Each of `moreSettings` is `name=value`.
 */
export async function startPostgres({
  durable = false,
  tls,
  moreSettings = [],
}: {
  durable?: boolean;
  tls?: CertificateFiles;
  moreSettings?: string[];
} = {}): Promise<Postgres> {
  const folder = temporaryFolder('postgres');
  const account = await unprivilegedAccount();
  if (account) chownSync(folder, account.uid, account.gid);
  const options = { ...account, cwd: folder, env: { LC_ALL: 'C' } };
  const program = need('postgres');
  // As on real servers, where case folds beyond ASCII.
  const locale = `--locale=${process.platform === 'linux' ? 'C' : 'en_US'}.UTF-8`;
  const setup = ['--username=postgres', '--auth=trust', '--encoding=UTF8', locale, '--no-sync', 'data'];
  await outputOf(join(program, '../initdb'), setup, options);

  if (tls) {
    const [cert, key] = [readFileSync(tls.cert), readFileSync(tls.key)];
    const files = {
      'server.crt': cert,
      'server.key': key,
      'pg_hba.conf': 'hostssl all all 127.0.0.1/32 trust',
    };
    for (const [name, text] of Object.entries(files)) {
      writeFileSync(join(folder, 'data', name), text, { mode: 0o600 });
      if (account) chownSync(join(folder, 'data', name), account.uid, account.gid);
    }
  }

  const port = await freePort();
  const settings = [
    'listen_addresses=127.0.0.1',
    `port=${port}`,
    'unix_socket_directories=',
    'max_connections=200',
    `fsync=${durable}`,
    `ssl=${Boolean(tls)}`,
    ...moreSettings,
  ];
  let daemon: Daemon;
  const postgres: Postgres = {
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    async start() {
      daemon = new Daemon(
        program,
        ['-D', 'data', ...settings.flatMap((setting) => ['-c', setting])],
        options,
        'SIGQUIT',
      );
      await daemon.printed(/ready to accept connections/);
    },
    async stop() {
      await daemon.stop('SIGINT');
    },
    async close() {
      await daemon.stop('SIGQUIT');
      removeFolder(folder);
    },
  };
  await postgres.start();
  return postgres;
}

/** Makes a database on the server at `serverUrl`, and returns its URL. It is empty, or a copy of `templateUrl`. */
export async function createDatabase(serverUrl: string, templateUrl?: string): Promise<string> {
  const name = `test_${randomUUID().replaceAll('-', '')}`;
  const template = templateUrl ? new URL(templateUrl).pathname.slice(1) : 'default';
  const client = new pg.Client(serverUrl);
  await client.connect();
  try {
    await client.query(`create database ${name} template ${template}`);
  } finally {
    await client.end();
  }
  return new URL(name, serverUrl).href;
}

/** PostgreSQL refuses to run as root, so root lends it the account that its package made. */
export async function unprivilegedAccount(): Promise<{ uid: number; gid: number } | undefined> {
  if (process.getuid?.() !== 0) return undefined;
  const id = async (flag: string): Promise<number> => Number(await outputOf('id', [flag, 'postgres']));
  return { uid: await id('-u'), gid: await id('-g') };
}
