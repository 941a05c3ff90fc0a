import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['**/*.test.{ts,tsx}'],
    exclude: ['**/node_modules/**', 'dist/**', '.cache/**'],
    globalSetup: 'testing/vitest-setup.ts',
    setupFiles: ['testing/vitest-each.ts', 'testing/vitest-replay.ts'],
    // Importing the server takes longer than most files' tests, so a worker keeps its modules from file to file.
    isolate: false,
    // One more than CI has cores, since tests spend part of their time waiting.
    maxWorkers: 3,
    tags: [
      {
        name: 'slow',
        description: 'Runs only with `npm test -- --complete`, or when vitest is called directly',
      },
    ],
    // Tests wait on conditions, so these limits only end a hang; a slow machine must not trip them.
    testTimeout: 60_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 20_000, interval: 25 } },
  },
});
