import { beforeEach, type RunnerTestCase, vi } from 'vitest';
import { leaveOutBy } from './need.ts';

/** `npm test` sets this, unless it is given `--complete`. */
const isQuickRun = process.env.PUSHTRAY_TEST_QUICK === '1';

/** The second run of a test for each of `DIALECTS`. In `server/db` the databases differ, so it is no repeat there. */
function repeatsOnPostgres({ file, fullTestName }: RunnerTestCase): boolean {
  return /\bon postgres\b/.test(fullTestName) && !file.name.startsWith('server/db/');
}

// The JSON report has a test's meta, but not the note on its skip.
beforeEach(({ skip, task }) => {
  if (isQuickRun && (task.tags?.includes('slow') || repeatsOnPostgres(task))) {
    Object.assign(task.meta, { completeOnly: true });
    skip('runs with --complete');
  }
  leaveOutBy((reason) => {
    Object.assign(task.meta, { leftOut: reason });
    skip(reason);
  });
});

// Test files share a worker, so no stub may outlive its test. This runs after the test's own clean-ups.
beforeEach(({ onTestFinished }) => {
  onTestFinished(() => void vi.unstubAllGlobals().unstubAllEnvs());
});
