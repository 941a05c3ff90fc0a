import { hash } from 'node:crypto';
import type { TestServer } from '../../testing/server.ts';
import { figure, inParallel, median, printTable, ratio, timed } from '../report.ts';
import { RARE_WORD, seedInbox } from '../seed.ts';
import type { Connection } from './connection.ts';
import { BODY, CONCURRENCY, onStage, type Stage } from './stage.ts';

export const PATH = '/api/notifications';
const NOTE = JSON.stringify({ body: BODY });

/** Gives the function that makes the next header, under one challenge with a rising count. */
export async function digestHeaders(
  connection: Connection,
  { name, password }: TestServer['admin'],
): Promise<() => string> {
  const nonce = /nonce="([^"]+)"/.exec((await connection.request('POST', PATH, 'x-first: 1')).head)?.[1];
  const [secret, target] = [hash('sha256', `${name}:pushtray:${password}`), hash('sha256', `POST:${PATH}`)];
  let count = 0;
  return () => {
    const nc = (++count).toString(16).padStart(8, '0');
    const response = hash('sha256', `${secret}:${nonce}:${nc}:c:auth:${target}`);
    return `authorization: Digest username="${name}", realm="pushtray", uri="${PATH}", algorithm=SHA-256, nonce="${nonce}", nc=${nc}, qop=auth, cnonce="c", response="${response}"`;
  };
}

export function publishing(): Promise<void> {
  return onStage(async (stage) => {
    const [server] = stage.servers;
    const bearer = `authorization: Bearer ${await server.addToken('admin')}`;
    const [ours, bare] = [stage.connections(CONCURRENCY), stage.connections(CONCURRENCY, stage.baselinePort)];
    const digests = await Promise.all(
      Array.from({ length: CONCURRENCY }, (_, worker) => digestHeaders(ours(worker), server.admin)),
    );
    const senders = {
      'Bare Fastify, a commit a request': (worker: number) =>
        bare(worker).succeed('POST', PATH, bearer, NOTE),
      'Pushtray, by token': (worker: number) => ours(worker).succeed('POST', PATH, bearer, NOTE),
      'Pushtray, by Digest': (worker: number) =>
        ours(worker).succeed('POST', PATH, digests[worker]?.() ?? '', NOTE),
    };
    const rates: number[][] = [[], [], []];
    for (let run = 0; run < 5; run++) {
      for (const [index, send] of Object.values(senders).entries()) {
        rates[index]?.push(
          5e6 / (await timed(() => inParallel(5000, CONCURRENCY, (_, worker) => send(worker)))),
        );
      }
    }
    const typical = rates.map(median);
    const rows = Object.keys(senders).map((name, index) => [
      name,
      figure(typical[index] ?? 0, '/s'),
      ratio(typical[index] ?? 0, typical[0] ?? 0),
    ]);
    printTable(`Durable publishes on ${CONCURRENCY} connections`, ['Server', 'Rate', 'Against bare'], rows);
  });
}

async function requestsAt(stage: Stage, stored: number): Promise<Record<string, () => Promise<unknown>>> {
  const [server] = stage.servers;
  await server.stop();
  await seedInbox(server, stored);
  await server.start();
  const basic = `authorization: Basic ${btoa(`admin:${server.admin.password}`)}`;
  let connection: Connection | undefined;
  const call = async (method: string, path: string, body?: object): Promise<string> => {
    connection ??= stage.connect();
    return (await connection.succeed(method, path, basic, JSON.stringify(body))).body;
  };
  // The cursor of a device that has all there is.
  const filling = (await server.api().call('POST', '/api/sync', { now: 0 })).json.cursor;
  const cursor = filling.replace('.listed.', '..');
  return {
    'Sync with nothing new': () => call('POST', '/api/sync', { now: 0, cursor }),
    "A new device's first sync": () => call('POST', '/api/sync', { now: 0 }),
    'List the newest 100': () => call('GET', PATH),
    'List the open ones of a topic': () => call('GET', `${PATH}?state=open&topic=topic-2`),
    'Search for a common word': () => call('GET', `${PATH}?q=disk`),
    'Search for a word that only the oldest has': () => call('GET', `${PATH}?q=${RARE_WORD}`),
    Publish: () => call('POST', PATH, { body: BODY }),
  };
}

export function atScale(): Promise<void> {
  return onStage((first) =>
    onStage(async (second) => {
      const [large, small] = [await requestsAt(second, 1_000_000), await requestsAt(first, 10_000)];
      const rows: string[][] = [];
      for (const name of Object.keys(small)) {
        const times: [number[], number[]] = [[], []];
        for (let run = 0; run < (name.includes('oldest') ? 5 : 101); run++) {
          for (const [index, requests] of [small, large].entries())
            times[index]?.push(await timed(async () => requests[name]?.()));
        }
        const [few, many] = [median(times[0]), median(times[1])];
        rows.push([name, figure(few, ' ms'), figure(many, ' ms'), ratio(many, few)]);
      }
      printTable("In one user's inbox", ['Request', '10,000 stored', '1,000,000', 'Ratio'], rows);
    }),
  );
}
