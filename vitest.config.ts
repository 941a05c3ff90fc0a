import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['**/*.test.{ts,tsx}'],
    exclude: ['**/node_modules/**', 'dist/**', '.cache/**'],
    globalSetup: 'testing/vitest-setup.ts',
    setupFiles: ['testing/vitest-each.ts', 'testing/vitest-replay.ts'],
    maxWorkers: 2,
    // Tests wait on conditions, so these limits only end a hang; a slow machine must not trip them.
    testTimeout: 60_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 20_000, interval: 25 } },
  },
});
