// What to run before a commit: Biome, tsc, and the tests that are quick, on SQLite alone.
import { main, Stop, succeeds, tool } from '../tooling/project.js';

/** These start many processes, or move many megabytes. */
const SLOW = ['e2e/**', 'server/cli/**', 'server/operations/**', '**/limits.test.ts', '**/transport/**'];

main(async () => {
  const tests = [
    ...tool('vitest'),
    'run',
    '--reporter=dot',
    '--no-isolate',
    ...SLOW.map((files) => `--exclude=${files}`),
  ];
  const env = { ...process.env, PUSHTRAY_TEST_POSTGRES: 'none' };
  for (const command of [
    ['npm', 'run', '--silent', 'lint'],
    ['npm', 'run', '--silent', 'typecheck'],
    tests,
  ]) {
    if (!(await succeeds(command, { env }))) throw new Stop('The check failed; see above.');
  }
});
