import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  // For tests that import from src/, as the build does for the bundles.
  define: { PACKAGE_VERSION: JSON.stringify('0.0.0-test') },
  test: {
    include: ['test/**/*.test.mjs'],
    globalSetup: ['test/support/scratch-root.mjs'],
    // Most tests start Node twice, and a busy machine makes that slow.
    testTimeout: 60_000,
    maxConcurrency: 3,
    // Many tests wait for timers, so two cores have room for two workers.
    maxWorkers: Math.max(2, availableParallelism() - 1),
  },
});
