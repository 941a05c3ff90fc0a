// What Pushtray is compared with: web-push at its best, a bare route with a commit, and the bare cryptography.
import { createECDH } from 'node:crypto';
import { Agent } from 'node:https';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import Fastify from 'fastify';
import { generateVAPIDKeys, sendNotification } from 'web-push';
import { encryptEach } from '../../server/outbox/push/encrypt.ts';
import type { SubscriptionJson } from '../../testing/push/subscriber.ts';
import { clock, inParallel } from '../report.ts';
import { offer } from './child.ts';

const options = {
  vapidDetails: { subject: 'mailto:bench@example.com', ...generateVAPIDKeys() },
  agent: new Agent({ keepAlive: true, maxFreeSockets: 1024 }),
};
let commit: (text: string) => unknown;

async function cpuMicroseconds(work: () => unknown): Promise<number> {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return user + system;
}

const api = {
  /** Opens its database, and serves a route that commits each request by itself. */
  async listen(folder: string): Promise<number> {
    const db = new DatabaseSync(join(folder, 'baseline.db'));
    db.exec('pragma journal_mode = wal; pragma synchronous = full; create table notes (text)');
    const insert = db.prepare('insert into notes values (?)');
    // A statement does not keep its database from being collected, which closes it.
    commit = (text) => db.isOpen && insert.run(text);
    const app = Fastify().post('/api/notifications', async (request, reply) =>
      reply.code(201).send(commit(JSON.stringify(request.body))),
    );
    await app.listen({ host: '127.0.0.1', port: 0 });
    return (app.server.address() as AddressInfo).port;
  },

  /** Gives the CPU that it took. */
  send: (
    subscriptions: SubscriptionJson[],
    rounds: number,
    text: string,
    concurrency: number,
  ): Promise<number> =>
    cpuMicroseconds(() =>
      inParallel(subscriptions.length * rounds, concurrency, (index) =>
        sendNotification(subscriptions[index % subscriptions.length] as SubscriptionJson, text, options),
      ),
    ),

  /** Gives the time at which it began. */
  async commitAndSend(subscription: SubscriptionJson, text: string): Promise<number> {
    const start = clock();
    commit(text);
    await sendNotification(subscription, text, options);
    return start;
  },

  /** The CPU for the key pairs and agreements alone, and for the whole of our encryption. */
  async floor(
    subscriptions: SubscriptionJson[],
    text: string,
  ): Promise<{ agreement: number; encryption: number }> {
    const curve = createECDH('prime256v1');
    const agree = ({ keys }: SubscriptionJson): unknown =>
      curve.generateKeys() && curve.computeSecret(keys.p256dh, 'base64url');
    return {
      agreement: await cpuMicroseconds(() => subscriptions.map(agree)),
      encryption: await cpuMicroseconds(() =>
        encryptEach(subscriptions.map(({ keys }) => ({ ...keys, text }))),
      ),
    };
  },
};
export type BaselineApi = typeof api;
offer(api);
