import { setFlagsFromString } from 'node:v8';

/** V8's settings. They change only speed and memory. */

/** For work in batches, on cores that PostgreSQL may want too. */
export function tuneForBatches(): void {
  // On a machine with memory to spare, V8 lets garbage grow to several times the live data before collecting it.
  setFlagsFromString('--heap-growing-percent=140');
  // A batch's objects look long-lived to V8, but are garbage within a second.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // Neither the collector nor the optimiser has a core to itself.
  setFlagsFromString('--no-parallel-scavenge');
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=150');
}

/** What can be set only when a process starts. With a larger young heap, fewer objects are ever copied. */
export const HELPER_START_FLAGS = ['--max-semi-space-size=32', '--single-threaded-gc'];

/** For work that is done once, and is over before the optimiser could repay the time that it takes. */
export function withoutOptimiser<T>(work: () => T): T {
  setFlagsFromString('--no-opt');
  try {
    return work();
  } finally {
    setFlagsFromString('--opt');
  }
}
