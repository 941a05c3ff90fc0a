// npm run soak [sqlite] [cluster]: publishes through failing pushes, mails and webhooks and kill -9, and checks that nothing is lost.
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from '../../client/index.ts';
import { MINUTE, SECOND } from '../../server/base/time.ts';
import { newest } from '../../server/cli/client/watch.ts';
import { openLink } from '../../testing/link.ts';
import { startNginx } from '../../testing/programs/nginx.ts';
import { createDatabase, startPostgres } from '../../testing/programs/postgres.ts';
import { startReceiver } from '../../testing/programs/receiver.ts';
import { startMailServer } from '../../testing/programs/smtp.ts';
import { type Answer, startPushService } from '../../testing/push/service.ts';
import { startServer, type TestServer } from '../../testing/server.ts';
import { until } from '../../testing/until.ts';
import { clock, figure, inParallel, printTable, runParts } from '../report.ts';
import { startJobs } from './jobs.ts';
import { addDeputy, findUrgentFaults, URGENT } from './urgent.ts';

const PUBLISHES = 10_000;
const KILLS = 20;
const URGENT_EVERY = 20;
const FAULTS: Answer[] = [
  { status: 500 },
  { status: 503 },
  { status: 429, headers: { 'retry-after': '1' } },
  { reset: 'stream' },
];
/** Bounds the run: by chance alone, one push in 10,000 would fail nine times and wait for a quarter of an hour. */
const FAILURES_IN_A_ROW = 5;

/** The database fails once in this many kills, in each of its ways in turn. */
const OUTAGE_EVERY = 5;
const FAILOVER_MS = 10 * SECOND;

interface Database {
  url: string;
  outages: (() => Promise<void>)[];
}

async function soak(title: string, serverCount: number, database?: Database): Promise<void> {
  const service = await startPushService();
  const mail = await startMailServer();
  const hook = await startReceiver();
  const env = {
    ...mail.env,
    PUSHTRAY_CHANNEL_HOSTS: `127.0.0.1:${hook.port}`,
    PUSHTRAY_MAIL_AFTER: '1s',
    PUSHTRAY_DATABASE: database?.url ?? '',
    PUSHTRAY_RATE_LIMIT: '0',
    PUSHTRAY_LOG_LEVEL: 'error',
  };
  const first = await startServer({ pushServices: [service], env });
  const servers: TestServer[] = [first];
  while (servers.length < serverCount) servers.push(await startServer({ pushServices: [service], env }));
  const nginx =
    serverCount > 1 ? await startNginx({ upstreams: servers.map(({ port }) => port) }) : undefined;
  const url = nginx?.url ?? first.url;

  const phone = service.subscribe();
  await first.api().call('POST', '/api/devices', { subscription: phone.subscription });
  const deputyPhone = await addDeputy(first, service, hook);
  const failures = new Map<string, number>();
  service.answer(({ body, endpoint }) => {
    const text = (endpoint === phone.subscription.endpoint ? phone : deputyPhone).decrypt(body);
    const failed = failures.get(text) ?? 0;
    if (Math.random() >= 1 / 3 || failed === FAILURES_IN_A_ROW) return undefined;
    failures.set(text, failed + 1);
    return FAULTS[Math.floor(Math.random() * FAULTS.length)];
  });

  const jobs = await startJobs(first, url);
  const start = clock();
  const sender = createClient({ url, token: await first.addToken('admin'), retries: 12 });
  const accepted: string[] = [];
  const urgent: string[] = [];
  let [kills, outages] = [0, 0];
  /** Publishing keeps just ahead of the killing, so that every kill falls among publishes and pushes. */
  const share = PUBLISHES / (KILLS + 1);
  async function killInTurn(): Promise<void> {
    for (; kills < KILLS; kills++) {
      await until(() => accepted.length >= (kills + 1) * share, { timeoutMs: 2 * MINUTE });
      const server = servers[kills % serverCount] ?? first;
      if (database && kills % OUTAGE_EVERY === 2) {
        await database.outages[outages++ % database.outages.length]?.();
        // The servers that met it must get over it by themselves.
        for (const one of servers) await until(async () => (await fetch(`${one.url}/api/health`)).ok);
      }
      await server.kill();
      await server.start();
      if (kills % 2 === 0 && mail.fates.length === 0) mail.fates.push(kills % 4 === 0 ? 451 : 'drop');
      if (kills % 8 === 1)
        hook.replies.push(kills === 1 ? (response) => response.destroy() : { status: 503 });
    }
  }
  async function publish(index: number): Promise<void> {
    while (index > (kills + 2) * share - 50 && kills < KILLS) await sleep(20);
    const isUrgent = index % URGENT_EVERY === 0;
    const { id } = await sender.send({ title: `Number ${index}`, ...(isUrgent && URGENT) });
    accepted.push(id);
    if (isUrgent) urgent.push(id);
  }
  await Promise.all([inParallel(PUBLISHES, 16, publish), killInTurn()]);

  const pushedIds = (): string[] =>
    phone.payloads.flatMap(({ notification: { data } }) =>
      'notification' in data ? data.notification.id : [],
    );
  function unpushed(): number {
    const pushed = new Set(pushedIds());
    return accepted.filter((id) => !pushed.has(id)).length;
  }
  const alarmFaults = async (): Promise<Record<string, number>> => ({
    ...(await findUrgentFaults(first, urgent, { deputyPhone, mail, hook })),
    ...(await jobs.findFaults()),
  });
  const isBehind = async (): Promise<boolean> =>
    unpushed() > 0 || Object.values(await alarmFaults()).some(Boolean);
  for (const deadline = clock() + 5 * MINUTE; clock() < deadline && (await isBehind()); ) await sleep(1000);
  const listed = await newest(
    createClient({ url, username: 'admin', password: first.admin.password }),
    {},
    Number.POSITIVE_INFINITY,
  );
  const listedIds = new Set(listed.map(({ id }) => id));
  const faults = {
    'Not listed': accepted.filter((id) => !listedIds.has(id)).length,
    'Listed twice': listed.length - new Set(listed.map((one) => one.title)).size,
    'Never pushed': unpushed(),
    ...(await alarmFaults()),
  };
  const figures = {
    Accepted: accepted.length,
    Urgent: urgent.length,
    Kills: kills,
    'Database outages': outages,
    'Failed pushes': [...failures.values()].reduce((sum, count) => sum + count, 0),
    Mails: mail.accepted.length,
    'Failed mails': mail.attempts - mail.accepted.length,
    'Webhook requests': hook.requests.length,
    ...faults,
    'Pushed again': pushedIds().length - new Set(pushedIds()).size,
    Seconds: (clock() - start) / 1000,
  };
  printTable(title, Object.keys(figures), [Object.values(figures).map((value) => figure(value))]);
  if (Object.values(faults).some(Boolean)) process.exitCode = 1;
  await jobs.stop();
  await Promise.all([nginx?.close(), ...servers.map((server) => server.close())]);
  await Promise.all([service.close(), mail.close(), hook.close()]);
}

await runParts({
  sqlite: () => soak('One server on SQLite', 1),
  async cluster() {
    const postgres = await startPostgres({ durable: true });
    const url = new URL(await createDatabase(postgres.url));
    const link = await openLink(Number(url.port));
    const restart = (): Promise<void> => postgres.stop().then(postgres.start);
    async function failOver(): Promise<void> {
      link.isDead = true;
      link.silence();
      await sleep(FAILOVER_MS);
      link.isDead = false;
    }
    url.port = String(link.port);
    await soak('Two servers on PostgreSQL, behind nginx', 2, { url: url.href, outages: [restart, failOver] });
    await link.close();
    await postgres.close();
  },
});
