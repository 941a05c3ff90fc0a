// The real ntfy, set up to be at its best.
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { generateVAPIDKeys } from 'web-push';
import { connectSqlite } from '../../../server/db/sqlite-driver.ts';
import { Daemon } from '../../../testing/machine.ts';
import { need } from '../../../testing/need.ts';
import { testCertificate } from '../../../testing/programs/certificate.ts';
import { startNtfy } from '../../../testing/programs/ntfy.ts';
import type { Contender, Topic } from './contender.ts';

const WAL = 'pragma journal_mode = wal; pragma temp_store = memory';

/**
 * ntfy's guide to tuning sets WAL, which makes it several times faster. Its driver sets `synchronous = normal`,
 * with which a commit in WAL does not wait for the disk. With `full` there is one fsync for each publish. That is
 * set in the file's name, since a startup query reaches only one connection of Go's pool. Batching stays off,
 * since ntfy then answers before it has stored anything.
 */
function settings(synchronous: 'full' | 'normal'): Record<string, unknown> {
  const { publicKey, privateKey } = generateVAPIDKeys();
  return {
    'cache-file': `cache.db?_sync=${synchronous}`,
    'cache-startup-queries': WAL,
    'auth-startup-queries': WAL,
    'auth-default-access': 'deny-all',
    'visitor-subscription-limit': 10_000,
    'web-push-file': 'web-push.db',
    'web-push-startup-queries': WAL,
    'web-push-public-key': publicKey,
    'web-push-private-key': privateKey,
    'web-push-email-address': 'admin@example.com',
  };
}

export async function startNtfyContender(synchronous: 'full' | 'normal'): Promise<Contender> {
  const env = { PATH: process.env.PATH, SSL_CERT_FILE: testCertificate().certFile };
  let { daemon, folder, url, admin } = await startNtfy(settings(synchronous), env);
  // Users with no tier share their address's state, and their concurrent publishes get a 403 now and then.
  await admin(['tier', 'add', '--message-limit', '100000000', 'bench']);

  async function insert(file: string, statements: [string, ...unknown[]][]): Promise<void> {
    const { run, exec, close } = connectSqlite(join(folder, file));
    exec('begin immediate');
    for (const [text, ...values] of statements) await run(text, values);
    exec('commit');
    close();
  }

  /** Straight into the tables, since ntfy's commands would hash a password for each user. */
  async function addTopic(name: string, members: number): Promise<Topic> {
    const tokens = Array.from({ length: members }, () => `tk_${randomBytes(15).toString('hex').slice(1)}`);
    await insert(
      'user.db',
      tokens.flatMap((token, index): [string, ...unknown[]][] => {
        const user = `${name}-${index}`;
        return [
          [
            `insert into user (id, user, tier_id, pass, role, sync_topic, provisioned, created)
             values (?, ?, (select id from tier), '', 'user', '', 0, unixepoch())`,
            user,
            user,
          ],
          ['insert into user_access values (?, ?, 1, 1, null, 0)', user, name],
          ["insert into user_token values (?, ?, '', unixepoch(), '127.0.0.1', 0, 0)", user, token],
        ];
      }),
    );
    return { name, tokens: tokens as Topic['tokens'] };
  }

  return {
    port: Number(new URL(url).port),
    get pid() {
      return daemon.pid;
    },
    addTopic,
    // ntfy's route for subscribing takes only the real push services' addresses.
    async topicOf({ name, subscriptions }) {
      await insert(
        'web-push.db',
        subscriptions.flatMap(({ endpoint, keys }): [string, ...unknown[]][] => [
          [
            "insert into subscription values (?, ?, ?, ?, '', '127.0.0.1', unixepoch(), 0)",
            ...[endpoint, endpoint, keys.auth, keys.p256dh],
          ],
          ['insert into subscription_topic values (?, ?)', endpoint, name],
        ]),
      );
      return addTopic(name, 1);
    },
    stop: () => daemon.stop(),
    async start() {
      daemon = new Daemon(need('ntfy'), ['serve', '--config', 'server.yml'], { cwd: folder, env });
    },
  };
}
