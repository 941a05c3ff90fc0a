import { find, howToGet } from '../../../tooling/programs.js';
import { printTable } from '../../report.ts';
import { CONCURRENCY, onStage, type Stage } from '../stage.ts';
import type { Contender, Pair } from './contender.ts';
import { footprint } from './footprint.ts';
import { listeners } from './listeners.ts';
import { pushtrayContender } from './ours.ts';
import { publishes } from './publishes.ts';
import { pushes, refusedPushes } from './pushes.ts';
import { startNtfyContender } from './theirs.ts';

/** Runs `work` with both servers newly installed. */
function sideBySide(
  synchronous: 'full' | 'normal',
  work: (stage: Stage, contenders: Pair<Contender>) => Promise<string[][]>,
): Promise<string[][]> {
  return onStage(async (stage) => {
    const theirs = await startNtfyContender(synchronous);
    return work(stage, [pushtrayContender(stage), theirs]).finally(theirs.stop);
  });
}

export async function againstNtfy(): Promise<void> {
  if (!find('ntfy'))
    return console.log(
      `\nThe comparison with ntfy is left out: ntfy is not installed. ${howToGet(['ntfy'])}`,
    );
  const rows = [
    ...(await sideBySide('normal', async (stage, both) => [
      await publishes(
        stage,
        both,
        `Publishes on ${CONCURRENCY} connections, if only Pushtray waits for the disk`,
      ),
    ])),
    ...(await sideBySide('full', async (stage, both) => [
      await publishes(stage, both, `Publishes on ${CONCURRENCY} connections`),
      await pushes(stage, both, 50),
      await pushes(stage, both, 1),
      ...(await refusedPushes(stage, both)),
      await listeners(stage, both, 'One publish to 500 listeners of one user', { streams: 500, users: 1 }),
      await listeners(stage, both, 'One publish to 500 listeners of 500 users', { streams: 500, users: 500 }),
      await listeners(stage, both, 'One publish to one listener', { streams: 1, users: 1 }),
    ])),
    ...(await sideBySide('full', footprint)),
  ];
  printTable('Against ntfy', ['Work', 'Pushtray', 'ntfy', 'Pushtray’s lead'], rows);
}
