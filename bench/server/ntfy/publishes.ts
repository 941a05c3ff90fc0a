import { inParallel, timed } from '../../report.ts';
import { CONCURRENCY, type Stage } from '../stage.ts';
import { alternate, type Contender, forBoth, type Pair, publishTo, row, type Topic } from './contender.ts';

const PUBLISHES = 3000;

async function assertStored({ port }: Contender, { name, tokens }: Topic): Promise<void> {
  const answer = await fetch(`http://127.0.0.1:${port}/${name}/json?poll=1`, {
    headers: { authorization: `Bearer ${tokens[0]}` },
  });
  const lines = (await answer.text()).trim().split('\n');
  const titles = new Set(lines.map((line) => JSON.parse(line).title));
  if (lines.length !== PUBLISHES || titles.size !== PUBLISHES)
    throw new Error(
      `Port ${port} gave back ${lines.length} of ${PUBLISHES} publishes, ${titles.size} different`,
    );
}

let topics = 0;

/** Each run has a topic of its own, with one member, and is read back afterwards. */
export async function publishes(stage: Stage, contenders: Pair<Contender>, name: string): Promise<string[]> {
  const trials = await forBoth(contenders, async (contender) => {
    const at = stage.connections(CONCURRENCY, contender.port);
    return async () => {
      const topic = await contender.addTopic(`publishes${++topics}`, 1);
      const ms = await timed(() =>
        inParallel(PUBLISHES, CONCURRENCY, (index, worker) => publishTo(at(worker), topic, String(index))),
      );
      await assertStored(contender, topic);
      return (PUBLISHES / ms) * 1000;
    };
  });
  return row(name, await alternate(trials, { warmUps: 1, runs: 5 }), '/s');
}
