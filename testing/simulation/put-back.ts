// npm run simulate:faults. Puts each fault back into a copy of the source, and runs the simulation on that.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cache } from '../../tooling/project.js';
import { removeFolder, root, run } from '../machine.ts';
import { FAULTS } from './faults.ts';

const COPIED = ['server', 'src', 'testing', 'tooling', 'languages', 'package.json', 'tsconfig.json'];
const MOST_STEPS = 100_000;
const copy = join(cache, 'faulty');

/** The first failure among these steps, if there is one. */
async function firstFailure(steps: number, seed = '1'): Promise<{ line: string; seed: string } | undefined> {
  const main = join(copy, 'testing/simulation/main.ts');
  const { stdout } = await run(process.execPath, [
    ...process.execArgv,
    main,
    `--steps=${steps}`,
    `--seed=${seed}`,
  ]);
  const found = /^Seed (\d+).*/m.exec(stdout);
  return found ? { line: found[0], seed: String(found[1]) } : undefined;
}

for (const name of COPIED) cpSync(join(root, name), join(copy, name), { recursive: true });
for (const { what, file, right, wrong } of FAULTS) {
  const source = readFileSync(join(root, file), 'utf8');
  writeFileSync(join(copy, file), source.replace(right, wrong));
  const failure = await firstFailure(MOST_STEPS);
  writeFileSync(join(copy, file), source);
  const failsAnyway = failure && (await firstFailure(1, failure.seed));
  console.log(`${what}\n  ${failure?.line ?? `Not found in ${MOST_STEPS} steps.`}`);
  if (failsAnyway) console.log('  That shows nothing, since this seed fails without the fault too.');
  if (!failure || failsAnyway) process.exitCode = 1;
}
removeFolder(copy);
