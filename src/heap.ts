import { setFlagsFromString } from 'node:v8';

/** On a machine with memory to spare, V8 lets garbage grow to several times the live data before collecting it. */
export function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=80');
  // Every core already has work, so the collector's threads would only wait for each other.
  setFlagsFromString('--no-parallel-scavenge');
}
