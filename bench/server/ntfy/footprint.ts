import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../../../server/base/time.ts';
import { clock } from '../../report.ts';
import { IDLE_MS } from '../memory.ts';
import { megabytes, type Stage } from '../stage.ts';
import { alternate, type Contender, forBoth, type Pair, publishTo, row } from './contender.ts';

/** `until` asks too seldom for a start that takes some tens of milliseconds. */
const ASK_EVERY_MS = 2;
const GIVE_UP_MS = 30 * SECOND;

async function untilHealthy({ port }: Contender): Promise<number> {
  for (const deadline = clock() + GIVE_UP_MS; clock() < deadline; await sleep(ASK_EVERY_MS)) {
    const answer = await fetch(`http://127.0.0.1:${port}/v1/health`).catch(() => undefined);
    if (answer?.ok) return clock();
  }
  throw new Error(`Nothing answers on port ${port}`);
}

async function restart(contender: Contender): Promise<number> {
  await contender.stop();
  const start = clock();
  const [, end] = await Promise.all([contender.start(), untilHealthy(contender)]);
  return end - start;
}

/** The start and the memory of servers whose databases exist, and are all but empty. */
export async function footprint(stage: Stage, contenders: Pair<Contender>): Promise<string[][]> {
  // With extra certificates to trust, Node itself starts more slowly.
  delete stage.servers[0].env.NODE_EXTRA_CA_CERTS;
  const [ours, theirs] = contenders;
  const starts = await alternate([() => restart(ours), () => restart(theirs)], { warmUps: 1, runs: 7 });
  await forBoth(contenders, async (contender) =>
    publishTo(stage.connect(contender.port), await contender.addTopic('idle', 1), 'Hello'),
  );
  await sleep(IDLE_MS);
  return [
    row('The start, until it answers', starts, ' ms'),
    row('Resident memory when idle', [megabytes(ours), megabytes(theirs)], ' MB'),
  ];
}
