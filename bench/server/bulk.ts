// Requests that move much data at once, and what they cost the server and everyone else's requests.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { connect } from 'node:net';
import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { LIMITS } from '../../src/protocol/limits.ts';
import { startServer, type TestServer } from '../../testing/server.ts';
import { figure, printTable, ratio, timed } from '../report.ts';
import { RARE_WORD, seedInbox, withDatabase } from '../seed.ts';
import { megabytes } from './stage.ts';

const HEAP_MB = 256;
const CHECK_PAUSE_MS = 10;
const AT_ONCE = 8;
const LOG_BYTES = 58_000;
const NOTIFICATIONS = 300_000;

async function withServer(work: (server: TestServer) => Promise<string[][]>): Promise<string[][]> {
  const env = { NODE_OPTIONS: `--max-old-space-size=${HEAP_MB}`, PUSHTRAY_MAIL_PORT: '0' };
  const server = await startServer({ env });
  return work(server).finally(() => server.close());
}

/** Starts the server anew, so that its peak memory is that of `work`. Health checks show the longest stall. */
async function measure(server: TestServer, name: string, work: () => Promise<unknown>): Promise<string[]> {
  await server.restart();
  const check = (): Promise<unknown> => call(server, 'GET', '/api/health');
  await check();
  const idle = megabytes(server);
  let [isDone, stall] = [false, 0];
  async function watch(): Promise<void> {
    for (; !isDone; await sleep(CHECK_PAUSE_MS)) stall = Math.max(stall, await timed(check));
  }
  const working = timed(work).finally(() => {
    isDone = true;
  });
  const [time] = await Promise.all([working, watch()]);
  const peak = megabytes(server, 'VmHWM');
  return [
    name,
    figure(time, ' ms'),
    figure(stall, ' ms'),
    ratio(stall, time),
    figure(peak, ' MB'),
    ratio(peak, idle),
  ];
}

/** Drops the answer as it comes. `fetch` would unpack it, and be slower than the server. */
async function call(
  server: TestServer,
  method: string,
  path: string,
  { encoding = 'identity', as: { name, password } = server.admin } = {},
): Promise<void> {
  const options = { method, auth: `${name}:${password}`, headers: { 'accept-encoding': encoding } };
  const [response]: IncomingMessage[] = await once(request(server.url + path, options).end(), 'response');
  if (!response || Number(response.statusCode) >= 300) throw new Error(`${path} got ${response?.statusCode}`);
  await finished(response.resume());
}

const atOnce = (work: () => Promise<unknown>) => () => Promise.all(Array.from({ length: AT_ONCE }, work));

async function longAnswers(server: TestServer): Promise<string[][]> {
  const body = randomBytes(LOG_BYTES / 2).toString('hex');
  await server.api().publishMany(LIMITS.listLength, { topic: 'logs', body });
  const list = `/api/notifications?limit=${LIMITS.listLength}`;
  const eight = (path: string, encoding?: string) => atOnce(() => call(server, 'GET', path, { encoding }));
  return [
    await measure(server, '8 lists of 1,000 logs', eight(list)),
    await measure(server, 'The same, gzipped', eight(list, 'gzip')),
    await measure(server, "8 of ntfy's polls of them", eight('/logs/json?poll=1')),
  ];
}

async function largeMails(server: TestServer): Promise<string[][]> {
  const to = `${await server.addToken('admin')}@any`;
  const file = randomBytes(LIMITS.fileBytes).toString('base64').replace(/.{76}/g, '$&\r\n');
  const headers = 'Subject: Scan\r\nContent-Type: application/pdf\r\nContent-Transfer-Encoding: base64';
  const mail = Buffer.from(`${headers}\r\n\r\n${file}\r\n.\r\n`);
  // A mail library would hold up this process, and so the health checks.
  async function send(): Promise<void> {
    const port = Number([...server.log.matchAll(/mail on port (\d+)/g)].at(-1)?.[1]);
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'data');
    for (const said of ['HELO nas\r\n', 'MAIL FROM:<>\r\n', `RCPT TO:<${to}>\r\n`, 'DATA\r\n', mail]) {
      socket.write(said);
      const answer = String(await once(socket, 'data'));
      if (!/^[23]/.test(answer)) throw new Error(`A mail got ${answer}`);
    }
    socket.destroy();
  }
  return [await measure(server, '8 mails with 15 MiB each', atOnce(send))];
}

async function largeInbox(server: TestServer): Promise<string[][]> {
  await server.api().call('POST', '/api/topics', { name: 'ops' });
  await server.addToken('admin');
  await server.stop();
  await seedInbox(server, NOTIFICATIONS);
  await withDatabase(server, ({ db }) =>
    db.write(
      ({ sql }) =>
        sql
          .updateTable('notifications')
          .set((eb) => ({ topic: 'ops', key: eb.ref('id') }))
          .execute(),
      { bulk: true },
    ),
  );
  const search = (filter: string) => () => call(server, 'GET', `/api/notifications?q=${RARE_WORD}&${filter}`);
  const rows = [
    await measure(server, 'A search through 300,000', search('')),
    await measure(server, 'The same, by topic and state', search('topic=ops&state=open')),
    await measure(server, 'Deleting their topic', () => call(server, 'DELETE', '/api/topics/ops')),
  ];
  const other = await server.addUser('other', { admin: true });
  const remove = () => call(server, 'DELETE', '/api/users/admin', { as: other });
  return [...rows, await measure(server, 'Removing their user', remove)];
}

export async function bulk(): Promise<void> {
  const rows: string[][] = [];
  for (const part of [longAnswers, largeMails, largeInbox]) rows.push(...(await withServer(part)));
  const headings = ['Work', 'Its time', 'Longest stall', 'Stall ÷ time', 'Peak memory', 'Peak ÷ idle'];
  printTable(`Much data at once, in a heap of ${HEAP_MB} MB`, headings, rows);
}
