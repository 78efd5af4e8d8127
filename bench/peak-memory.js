// Preloaded into every process that the benchmark starts, to record its peak resident memory.
import { appendFileSync } from 'node:fs';

process.on('exit', () => appendFileSync(process.env.BENCH_MEMORY_LOG, `${process.resourceUsage().maxRSS}\n`));
