import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

const SLOWEST = /(faults|scenarios|simulation|browser)\.test\.ts$/;

/** The longest files run beside the rest rather than after it. */
class SlowestFirst extends BaseSequencer {
  async sort(files) {
    const isSlow = (file) => Number(SLOWEST.test(file.moduleId));
    return (await super.sort(files)).toSorted((a, b) => isSlow(b) - isSlow(a));
  }
}

const BUILT = fileURLToPath(new URL('dist/', import.meta.url)).replaceAll('\\', '/');

export default defineConfig({
  test: {
    // What tests import from src/ comes from the build. That is the code that ships, and Node runs it faster than Vite.
    alias: [{ find: /^(\.\.\/)+src\//, replacement: BUILT }],
    server: { deps: { external: [/\/dist\//] } },
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/servers.ts',
    setupFiles: 'test/support/each-file.ts',
    // Files share a process, so the source is loaded and optimised once. Each test has a database to itself.
    isolate: false,
    sequence: { sequencer: SlowestFirst },
    // Generous, because a timeout here only catches a hang. Speed is measured by the benchmark.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 3,
  },
});
