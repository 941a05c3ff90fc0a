import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../../../server/base/time.ts';
import { waitAtMost } from '../../../server/base/wait-at-most.ts';
import { until } from '../../../testing/until.ts';
import { clock, inParallel, ratio } from '../../report.ts';
import type { Stage } from '../stage.ts';
import { alternate, type Contender, forBoth, type Pair, publishTo, row } from './contender.ts';

const DEVICES = 100;
const PUBLISHERS = 8;
const REFUSALS = 30;
/** For the last answers to come and be written, so that no run pays for the one before. */
const AFTERMATH_MS = 200;
/** After this long, a run that still lacks pushes has failed. */
const GIVE_UP_MS = 60 * SECOND;
/** How long a device is waited for after refusals. ntfy takes 3 seconds to try all once. */
const PATIENCE_MS = 10 * SECOND;

let [audiences, published] = [0, 0];

/** The time is from the first publish until the last push has arrived. */
export async function pushes(stage: Stage, contenders: Pair<Contender>, count: number): Promise<string[]> {
  const audience = await stage.audience(`devices${++audiences}`, DEVICES);
  const trials = await forBoth(contenders, async (contender) => {
    const topic = await contender.topicOf(audience);
    const at = stage.connections(PUBLISHERS, contender.port);
    return async () => {
      const arrival = stage.service.arrival(audience.name, DEVICES * count);
      const start = clock();
      await inParallel(count, PUBLISHERS, (_, worker) => publishTo(at(worker), topic, String(++published)));
      await waitAtMost(GIVE_UP_MS, arrival);
      await sleep(AFTERMATH_MS);
      await audience.check(count);
      return (await arrival) - start;
    };
  });
  const name = `${count === 1 ? 'One publish' : `${count} publishes`} to ${DEVICES} devices`;
  return row(name, await alternate(trials, { warmUps: 1, runs: 3 }), ' ms');
}

/** How many devices get a publish whose first pushes are refused, and how many get the next publish. */
async function reachedAfterRefusals(stage: Stage, contender: Contender): Promise<number[]> {
  const { service } = stage;
  const topic = await contender.topicOf(await stage.audience(`devices${++audiences}`, DEVICES));
  const connection = stage.connect(contender.port);
  const reached: number[] = [];
  for (const refusals of [REFUSALS, 0]) {
    await service.refuseNext(refusals);
    await publishTo(connection, topic, String(++published));
    await until(async () => (await service.reached()) === DEVICES, { timeoutMs: PATIENCE_MS }).catch(
      () => {},
    );
    await sleep(AFTERMATH_MS);
    const { counts, refused } = await service.takeTally();
    if (refused !== refusals) throw new Error(`${refused} pushes were refused, not ${refusals}`);
    if ([...counts.values()].some((count) => count > 1)) throw new Error('A device got a push twice');
    reached.push(counts.size);
  }
  return reached;
}

export async function refusedPushes(stage: Stage, contenders: Pair<Contender>): Promise<string[][]> {
  const [ours, theirs] = await forBoth(contenders, (contender) => reachedAfterRefusals(stage, contender));
  if (ours.some((count) => count < DEVICES))
    throw new Error(`Pushtray reached only ${ours.join(' and ')} devices`);
  const names = [
    `Of ${DEVICES} devices, reached when ${REFUSALS} pushes get a 503`,
    'Reached by the next publish',
  ];
  return names.map((name, index) => {
    const [own = 0, other = 0] = [ours[index], theirs[index]];
    return [name, String(own), String(other), ratio(own, other)];
  });
}
