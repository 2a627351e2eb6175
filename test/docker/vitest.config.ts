import { defineConfig } from 'vitest/config';

// `npm run test:docker`: the corpus and generated cases, against the Docker on the PATH.
export default defineConfig({
  test: {
    include: ['test/docker/*.peer.ts'],
    globalSetup: ['test/support/prerequisites.ts'],
    setupFiles: ['test/support/each-file.ts'],
    // Both files tag the same base image in Docker.
    fileParallelism: false,
    testTimeout: 3_600_000,
    hookTimeout: 240_000,
  },
});
