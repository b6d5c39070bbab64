import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.mjs'],
    globalSetup: ['test/support/scratch-root.mjs'],
    // Most tests start Node twice, and a busy machine makes that slow.
    testTimeout: 60_000,
    maxConcurrency: 3,
  },
});
