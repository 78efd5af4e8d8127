import { setFlagsFromString } from 'node:v8';

/** On a machine with memory to spare, V8 lets garbage grow to several times the live data before collecting it. */
export function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=80');
}

/** Once every core has work, the collector's threads would only wait for each other. */
export function collectOnOneThread(): void {
  setFlagsFromString('--no-parallel-scavenge');
}
