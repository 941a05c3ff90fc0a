import { createECDH, randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createToken } from '../../server/auth/tokens.ts';
import { addAudience, type Follower } from '../../testing/audience.ts';
import { decrypt } from '../../testing/push/decrypt.ts';
import type { SubscriptionJson } from '../../testing/push/subscriber.ts';
import { prepareServer, type TestServer } from '../../testing/server.ts';
import { until } from '../../testing/until.ts';
import { withDatabase } from '../seed.ts';
import type { BaselineApi } from './baseline-process.ts';
import { type Child, startChild } from './child.ts';
import { type Answer, Connection } from './connection.ts';
import type { ServiceApi } from './service-process.ts';

export const BODY = 'x'.repeat(200);
export const CONCURRENCY = 64;
/** Linux counts a process's CPU in hundredths of a second. */
const TICK_MICROSECONDS = 10_000;

export interface Audience {
  /** Both its topic and the start of its endpoints' paths. */
  name: string;
  subscriptions: SubscriptionJson[];
  followers: Follower[];
  /** The header with which its first follower publishes. */
  authorization: string;
  /** Fails unless each device got this many pushes, and a sample of them decrypts to the body. */
  check(rounds: number): Promise<void>;
}

export interface Stage {
  servers: [TestServer, ...TestServer[]];
  service: Child<ServiceApi>;
  baseline: Child<BaselineApi>;
  baselinePort: number;
  audience(name: string, size: number): Promise<Audience>;
  connect(port?: number): Connection;
  /** New connections, by worker. Unless a port is given, they take the servers in turn. */
  connections(count: number, port?: number): (worker: number) => Connection;
  /** Waits until the outbox is empty. */
  settle(): Promise<unknown>;
}

let published = 0;

/** Each has a title of its own, since a flood of copies is slowed. */
export function publish(
  connection: Connection,
  { name, authorization }: Audience,
  priority = 3,
): Promise<Answer> {
  return connection.succeed(
    'POST',
    '/api/notifications',
    authorization,
    JSON.stringify({ topic: name, title: String(++published), body: BODY, priority }),
  );
}

export function cpuMicroseconds({ pid }: TestServer): number {
  const [user, system] =
    readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1]?.split(' ').slice(11, 13) ?? [];
  return (Number(user) + Number(system)) * TICK_MICROSECONDS;
}

/** Resident now, or at its highest so far. */
export function megabytes({ pid }: Pick<TestServer, 'pid'>, measure: 'VmRSS' | 'VmHWM' = 'VmRSS'): number {
  return (
    (Number(new RegExp(`${measure}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) *
      1024) /
    1e6
  );
}

/** Built servers, the stand-in service and the baselines, each a process, for as long as `work` runs. */
export async function onStage<Result>(
  work: (stage: Stage) => Promise<Result>,
  { database = '', count = 1 } = {},
): Promise<Result> {
  const service = startChild<ServiceApi>(new URL('service-process.ts', import.meta.url));
  const baseline = startChild<BaselineApi>(new URL('baseline-process.ts', import.meta.url));
  const host = `127.0.0.1:${await service.listen()}`;
  const env = {
    ...{ PUSHTRAY_PUSH_HOSTS: host, PUSHTRAY_DATABASE: database, PUSHTRAY_RATE_LIMIT: '0' },
    ...{ PUSHTRAY_MAX_CONNECTIONS_PER_ADDRESS: '10000', PUSHTRAY_MAX_STREAMS_PER_ADDRESS: '10000' },
    // Lets a profiler be loaded.
    ...(process.env.NODE_OPTIONS && { NODE_OPTIONS: process.env.NODE_OPTIONS }),
  };
  const servers = (await Promise.all(
    Array.from({ length: count }, () => prepareServer({ env })),
  )) as Stage['servers'];
  for (const server of servers) await server.start();
  const [server] = servers;
  const opened: Connection[] = [];
  const connect = (port = server.port): Connection =>
    opened[opened.push(new Connection(port)) - 1] as Connection;
  const connections: Stage['connections'] = (count, port) => {
    const all = Array.from({ length: count }, (_, worker) =>
      connect(port ?? servers[worker % servers.length]?.port),
    );
    return (worker) => all[worker] as Connection;
  };

  async function audience(name: string, size: number): Promise<Audience> {
    const auth = randomBytes(16);
    const curves = Array.from({ length: size }, () => createECDH('prime256v1'));
    const subscriptions = curves.map((curve, index) => ({
      endpoint: `https://${host}/${name}/${index + 100}`,
      keys: { p256dh: curve.generateKeys('base64url'), auth: auth.toString('base64url') },
    }));
    const { followers, token } = await withDatabase(server, async (context) => {
      const followers = await addAudience(context, name, subscriptions);
      return { followers, ...(await createToken(context, `${name}-0`, { name })) };
    });
    async function check(rounds: number): Promise<void> {
      const { counts, samples } = await service.takeTally();
      for (const [index, curve] of curves.entries()) {
        const path = `/${name}/${index + 100}`;
        if (counts.get(path) !== rounds)
          throw new Error(`${path} got ${counts.get(path)} pushes, not ${rounds}`);
        const sample = index % 100 === 0 && Buffer.from(samples.get(path) ?? []);
        if (sample && !decrypt(sample, curve, auth).includes(BODY))
          throw new Error(`${path} got the wrong text`);
      }
    }
    return { name, subscriptions, followers, authorization: `authorization: Bearer ${token}`, check };
  }

  try {
    return await work({
      ...{ servers, service, baseline, audience, connect, connections },
      baselinePort: await baseline.listen(server.dataFolder),
      settle: () =>
        until(async () => (await server.api().get('/api/metrics')).text.includes('queue_depth 0\n')),
    });
  } finally {
    for (const connection of opened) connection.close();
    for (const one of servers) await one.stop().then(() => one.close());
    service.stop();
    baseline.stop();
  }
}
