// Runs the tests that take about five minutes, and names those that this machine does not allow.
// With --complete it runs every test, leaving one out is a failure, and the last line is "N passed, N failed".
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { find, howToGet, missingPrograms } from '../tooling/programs.js';
import { cache, main, Stop, succeeds, tool } from '../tooling/project.js';

const report = join(cache, 'report.json');
const isComplete = process.argv.includes('--complete');

const WHAT_COMPLETE_ADDS =
  '`npm test -- --complete` adds the tests of SQLite again on PostgreSQL, the slow tests, such as installing the ' +
  'package, and the other browser journeys.';

/** @typedef {{ passed: number, failed: number, leftOut: string[] }} Count Each test left out gives its reason. */
/** @typedef {{ status: string, annotations: { description?: string }[] }} Journey */
/** @typedef {{ suites?: Suite[], specs?: { tests: Journey[] }[] }} Suite */

/** @type {(suite: Suite) => Journey[]} */
const journeysOf = ({ suites = [], specs = [] }) => [
  ...suites.flatMap(journeysOf),
  ...specs.flatMap((spec) => spec.tests),
];

/**
 * A test that did not run, and has no reason for it, has failed.
 * @param {{ hasPassed: boolean, reason?: string }[]} tests
 * @returns {Count}
 */
function count(tests) {
  const passed = tests.filter(({ hasPassed }) => hasPassed).length;
  const leftOut = tests.flatMap(({ reason }) => reason ?? []);
  return { passed, failed: tests.length - passed - leftOut.length, leftOut };
}

/** @type {{ command: () => string[], read: (json: string) => Count }[]} */
const RUNNERS = [
  {
    command: () => [
      ...tool('vitest'),
      'run',
      '--reporter=default',
      '--reporter=json',
      `--outputFile=${report}`,
    ],
    read(json) {
      /** @type {{ assertionResults: { status: string, meta: { leftOut?: string, completeOnly?: true } }[] }[]} */
      const files = JSON.parse(json).testResults;
      const tests = files.flatMap((file) => file.assertionResults).filter(({ meta }) => !meta.completeOnly);
      return count(
        tests.map(({ status, meta }) => ({
          hasPassed: status === 'passed',
          reason: status === 'skipped' ? meta.leftOut : undefined,
        })),
      );
    },
  },
  {
    command: () => [
      ...tool('@playwright/test', 'playwright'),
      'test',
      '--reporter=list,json',
      ...(isComplete ? [] : ['--grep=@main']),
    ],
    read: (json) =>
      count(
        journeysOf(JSON.parse(json)).map(({ status, annotations }) => ({
          hasPassed: status === 'expected',
          reason: status === 'skipped' ? annotations[0]?.description : undefined,
        })),
      ),
  },
];

/** @param {string[]} reasons */
function nameLeftOut(reasons) {
  console.log('\nLeft out on this machine:');
  for (const reason of new Set(reasons)) {
    console.log(`${String(reasons.filter((other) => other === reason).length).padStart(5)} × ${reason}`);
  }
  const missing = missingPrograms();
  console.log(missing.length > 0 ? `${howToGet(missing)}\n` : '');
}

main(async () => {
  if (!(await succeeds([process.execPath, 'scripts/set-up.js'])))
    throw new Stop('The tests could not be set up.');
  let { passed, failed, leftOut } = count([]);
  for (const { command, read } of RUNNERS) {
    rmSync(report, { force: true });
    const env = {
      ...process.env,
      PLAYWRIGHT_JSON_OUTPUT_FILE: report,
      PUSHTRAY_TEST_QUICK: isComplete ? '0' : '1',
    };
    const succeeded = await succeeds(command(), { env, stdio: ['ignore', 'inherit', 'inherit'] });
    const counted = existsSync(report) ? read(readFileSync(report, 'utf8')) : count([]);
    passed += counted.passed;
    // A runner that breaks outside any test has failed too.
    failed += Math.max(counted.failed, succeeded ? 0 : 1);
    leftOut.push(...counted.leftOut);
  }
  if (leftOut.length > 0) nameLeftOut(leftOut);
  // Debian's packages are enough for a complete run: ntfy is required only where it could be installed.
  const skipped = leftOut.filter((reason) => !isComplete || (reason === 'needs ntfy' && !find('micromamba')));
  failed += leftOut.length - skipped.length;
  console.log(`${passed} passed, ${failed} failed${skipped.length > 0 ? `, ${skipped.length} skipped` : ''}`);
  if (!isComplete) console.log(WHAT_COMPLETE_ADDS);
  process.exitCode = failed > 0 ? 1 : 0;
});
