import { appendFileSync } from 'node:fs';

/** Preloaded into every process of a timed command, to record its peak resident memory in KiB. */

const log = process.env.BENCH_MEMORY_LOG;
let recorded = 0;

function record(): void {
  const { maxRSS: peak } = process.resourceUsage();
  if (log && peak > recorded) appendFileSync(log, `${(recorded = peak)}\n`);
}

process.on('exit', record);
// A helper that only reads is killed when its work is done, and so never exits.
setInterval(record, 200).unref();
