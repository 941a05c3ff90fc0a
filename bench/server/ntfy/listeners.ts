import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../../../server/base/time.ts';
import { waitAtMost } from '../../../server/base/wait-at-most.ts';
import { clock, inParallel } from '../../report.ts';
import { BODY, type Stage } from '../stage.ts';
import { alternate, bearer, type Contender, forBoth, type Pair, publishTo, row } from './contender.ts';

/** So that each publish finds both servers idle. */
const PAUSE_MS = 30;
const GIVE_UP_MS = 30 * SECOND;

export interface Crowd {
  streams: number;
  /** The streams take the users in turn. */
  users: number;
}

/** Opens the JSON streams as bare sockets, which are cheap to read, and gives the trial that publishes to them. */
async function gather(stage: Stage, contender: Contender, { streams, users }: Crowd) {
  const topic = await contender.addTopic(`listeners${streams}of${users}`, users);
  const connection = stage.connect(contender.port);
  const round = { title: 0, missing: 0, onLast(_time: number): void {} };
  const faults: string[] = [];
  const closers: (() => void)[] = [];

  await inParallel(streams, 16, async (index) => {
    const socket = connect(contender.port, '127.0.0.1').setEncoding('latin1');
    let [rest, heard] = ['', 0];
    function read(chunk: string): void {
      const lines = (rest + chunk).split('\n');
      rest = lines.pop() ?? '';
      for (const line of lines) {
        if (line.includes('"event":"open"')) socket.emit('opened');
        if (!line.includes('"event":"message"')) continue;
        if (!line.includes(`"title":"${++heard}"`) || !line.includes(BODY)) faults.push(line);
        if (--round.missing === 0) round.onLast(clock());
      }
    }
    closers.push(() => socket.destroy());
    const authorization = bearer(topic.tokens[index % users] ?? '');
    socket
      .on('data', read)
      .write(`GET /${topic.name}/json HTTP/1.1\r\nhost: 127.0.0.1\r\n${authorization}\r\n\r\n`);
    await once(socket, 'opened', { signal: AbortSignal.timeout(GIVE_UP_MS) });
  });

  async function trial(): Promise<number> {
    const end = new Promise<number>((onLast) => Object.assign(round, { missing: streams, onLast }));
    const start = clock();
    await publishTo(connection, topic, String(++round.title));
    await waitAtMost(GIVE_UP_MS, end);
    await sleep(PAUSE_MS);
    if (round.missing !== 0 || faults.length > 0)
      throw new Error(
        `On port ${contender.port}, ${round.missing} messages are missing. Out of turn: ${faults[0] ?? 'none'}`,
      );
    return (await end) - start;
  }
  return { trial, close: () => closers.forEach((close) => void close()) };
}

/**
 * The time is from the start of a publish until the last stream has it. ntfy forwards a message before it stores
 * it, and Pushtray after the commit, so only Pushtray's time has a wait for the disk in it.
 */
export async function listeners(
  stage: Stage,
  contenders: Pair<Contender>,
  name: string,
  crowd: Crowd,
): Promise<string[]> {
  const [ours, theirs] = await forBoth(contenders, (contender) => gather(stage, contender, crowd));
  try {
    return row(name, await alternate([ours.trial, theirs.trial], { warmUps: 10, runs: 41 }), ' ms');
  } finally {
    ours.close();
    theirs.close();
  }
}
