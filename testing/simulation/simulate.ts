import { existsSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import type { DatabasePlace } from '../../server/db/place.ts';
import { removeFolder } from '../machine.ts';
import { ACTIONS, type Action, ALL_WELL, anyAction } from './actions.ts';
import { World } from './world.ts';

export const SEQUENCE_LENGTH = 50;

/** A folder for SQLite, in memory if possible, since waiting for a disk would take most of the time. */
export function sqlitePlace(): DatabasePlace {
  const data = mkdtempSync(join(existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'pushtray-simulation-'));
  process.once('exit', () => removeFolder(data));
  return { data };
}

export interface Failure {
  /** What was wrong, and after which step. */
  message: string;
  /** The shortest that was found to fail. */
  sequence: Action[];
}

/** Throws at the first step after which the server has broken its promise. */
export async function replay(place: DatabasePlace, sequence: Action[]): Promise<void> {
  const world = new World(place);
  try {
    await world.open();
    for (const [index, [name, fields]] of [...sequence, ...ALL_WELL].entries()) {
      try {
        world.pass(1);
        await ACTIONS[name].run(world, fields as never);
        if (name !== 'wait') await world.settle();
        await world.assertShown();
      } catch (cause) {
        const when = index < sequence.length ? `step ${index + 1}` : 'all was well again';
        throw new Error(`After ${when}: ${(cause as Error).message}`, { cause });
      }
    }
  } finally {
    await world.close();
  }
}

const anySequence = fc.array(anyAction, { minLength: SEQUENCE_LENGTH, maxLength: SEQUENCE_LENGTH });

/** Runs the random sequence of one seed. */
export async function simulate(place: DatabasePlace, seed: number): Promise<Failure | undefined> {
  const [sequence = []] = fc.sample(anySequence, { seed, numRuns: 1, unbiased: true });
  return (await faultIn(place, sequence)) ? shrink(place, sequence) : undefined;
}

const faultIn = (place: DatabasePlace, sequence: Action[]): Promise<string | undefined> =>
  replay(place, sequence).then(
    () => undefined,
    ({ message }: Error) => message,
  );

/** Leaves out ever smaller parts, for as long as it still fails. */
async function shrink(place: DatabasePlace, failing: Action[]): Promise<Failure> {
  let sequence = failing;
  for (const size of [16, 8, 4, 2, 1, 1]) {
    for (let start = sequence.length - size; start >= 0; start -= size) {
      const shorter = sequence.toSpliced(start, size);
      if (await faultIn(place, shorter)) sequence = shorter;
    }
  }
  return { sequence, message: (await faultIn(place, sequence)) ?? 'It failed once, but not when replayed.' };
}
