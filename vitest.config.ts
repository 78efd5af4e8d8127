import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** The fault tests take longest, and mostly wait, so they run beside the rest rather than after it. */
class FaultsFirst extends BaseSequencer {
  async sort(files) {
    const isFaults = (file) => Number(file.moduleId.endsWith('faults.test.ts'));
    return (await super.sort(files)).toSorted((a, b) => isFaults(b) - isFaults(a));
  }
}

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/servers.ts',
    sequence: { sequencer: FaultsFirst },
    // Generous, because a timeout here only catches a hang. Speed is measured by the benchmark.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 3,
  },
});
