import { defineConfig } from 'vitest/config';

// `scripts/test-signing`: what needs the real cosign and syft.
export default defineConfig({
  test: {
    include: ['test/signing/*.signing.ts'],
    globalSetup: ['test/support/prerequisites.ts'],
    setupFiles: ['test/support/each-file.ts'],
    maxWorkers: 2,
    testTimeout: 600_000,
    hookTimeout: 240_000,
  },
});
