// npm run simulate [-- --steps N --seed N --keep-going | --replay FILE]. See docs/simulation.md.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { type Failure, replay, SEQUENCE_LENGTH, simulate, sqlitePlace } from './simulate.ts';

const { values: flags } = parseArgs({
  options: {
    steps: { type: 'string', default: '1000000' },
    seed: { type: 'string', default: '1' },
    'keep-going': { type: 'boolean' },
    replay: { type: 'string' },
  },
});

const REPORT_EVERY = 1000;

function count(flag: 'steps' | 'seed'): number {
  if (/^[1-9]\d*$/.test(flags[flag])) return Number(flags[flag]);
  console.error(`--${flag} takes a whole number from 1 up, not "${flags[flag]}".`);
  process.exit(2);
}

/** Each process has a fake clock of its own, and runs the seeds that it is sent. */
function serveSeeds(): void {
  const place = sqlitePlace();
  process.on('message', async (seed: number) => process.send?.({ failure: await simulate(place, seed) }));
}

function print(seed: number, { message, sequence }: Failure): void {
  console.log(
    `Seed ${seed}. ${message}\n[${sequence.map((action) => JSON.stringify(action)).join(',\n')}]\n`,
  );
}

async function runAll(): Promise<void> {
  const [first, sequences] = [count('seed'), Math.ceil(count('steps') / SEQUENCE_LENGTH)];
  const started = performance.now();
  let [begun, passed, failed] = [0, 0, 0];
  const tell = (): void =>
    console.log(
      `${passed * SEQUENCE_LENGTH} steps passed and ${failed} sequences failed, in ${Math.round((performance.now() - started) / 1000)} s.`,
    );

  async function work(): Promise<void> {
    const child = fork(fileURLToPath(import.meta.url));
    child.on('exit', (code) => code && process.exit(code));
    while (begun < sequences && (failed === 0 || flags['keep-going'])) {
      const seed = first + begun++;
      child.send(seed);
      const [{ failure }] = (await once(child, 'message')) as [{ failure?: Failure }];
      if (failure) {
        failed++;
        print(seed, failure);
      } else if (++passed % REPORT_EVERY === 0 && passed < sequences) tell();
    }
    child.disconnect();
  }

  // One more than there are cores, since each spends some of its time waiting.
  await Promise.all(Array.from({ length: availableParallelism() + 1 }, work));
  tell();
  process.exitCode = failed > 0 ? 1 : 0;
}

if (process.send) serveSeeds();
else if (flags.replay) await replay(sqlitePlace(), JSON.parse(readFileSync(flags.replay, 'utf8')));
else await runAll();
