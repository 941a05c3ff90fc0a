// Sets up what the tests need, runs them all, and ends with "N passed, N failed".
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { cache, main, Stop, succeeds, tool } from '../tooling/project.js';

const report = join(cache, 'report.json');

/** @type {{ command: () => string[], count: (json: string) => number[] }[]} */
const RUNNERS = [
  {
    command: () => [
      ...tool('vitest'),
      'run',
      '--reporter=default',
      '--reporter=json',
      `--outputFile=${report}`,
    ],
    count(json) {
      const { numPassedTests, numTotalTests } = JSON.parse(json);
      return [numPassedTests, numTotalTests - numPassedTests];
    },
  },
  {
    command: () => [...tool('@playwright/test', 'playwright'), 'test', '--reporter=list,json'],
    count(json) {
      const { expected, unexpected, flaky, skipped } = JSON.parse(json).stats;
      return [expected, unexpected + flaky + skipped];
    },
  },
];

main(async () => {
  if (!(await succeeds([process.execPath, 'scripts/set-up.js'])))
    throw new Stop('The tests could not be set up.');
  const total = { passed: 0, failed: 0 };
  for (const { command, count } of RUNNERS) {
    rmSync(report, { force: true });
    const env = { ...process.env, PLAYWRIGHT_JSON_OUTPUT_FILE: report };
    const succeeded = await succeeds(command(), { env, stdio: ['ignore', 'inherit', 'inherit'] });
    const [passed = 0, failed = 0] = existsSync(report) ? count(readFileSync(report, 'utf8')) : [];
    total.passed += passed;
    // A runner that breaks outside any test has failed too.
    total.failed += Math.max(failed, succeeded ? 0 : 1);
  }
  console.log(`${total.passed} passed, ${total.failed} failed`);
  process.exitCode = total.failed > 0 ? 1 : 0;
});
