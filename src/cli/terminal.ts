import { once } from 'node:events';
import { withCommas } from '../core/words.js';

export const EXIT = { done: 0, failed: 1, usage: 2, partly: 3 } as const;

const QUIET_MS = 1000;
let isProgressShown = false;

function clearProgress(): void {
  if (isProgressShown) process.stderr.write('\r\x1B[K');
  isProgressShown = false;
}

/** Text from a file or its name may be anywhere in what is printed, so every control character but layout is taken out. */
export function harmless(text: string): string {
  return text.replace(/[^\P{Cc}\t\n\r]|\r(?!\n)|[\u202A-\u202E\u2066-\u2069]/gu, ' ');
}

/** Results go to standard output. */
export async function write(text: string): Promise<void> {
  clearProgress();
  if (!process.stdout.write(harmless(text))) await once(process.stdout, 'drain');
}

export function say(...lines: string[]): Promise<void> {
  return write(`${lines.join('\n')}\n`);
}

/** Everything else goes to standard error. */
export function note(...lines: string[]): void {
  clearProgress();
  for (const line of lines) process.stderr.write(`${harmless(line)}\n`);
}

/** Words that go with rows. They stay out of standard output when a program is reading it. */
export async function tell(format: 'table' | 'csv' | 'json', ...lines: string[]): Promise<void> {
  if (format === 'table') await say(...lines);
  else note(...lines);
}

export async function flushed(): Promise<void> {
  clearProgress();
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
}

/** Silent for quick work. On a terminal it redraws one line, and in a log it adds a line every two seconds. */
export function progressMeter(): (label: string, done: number, total?: number) => void {
  let next = 0;
  let last = 0;
  return (label, done, total) => {
    // A pause in the calls means that a new piece of work has begun.
    if (Date.now() - last > 5 * QUIET_MS) next = Date.now() + QUIET_MS;
    last = Date.now();
    if (last < next || total === 1) return;
    const text = `${label}: ${withCommas(done)}${total === undefined ? '' : ` of ${withCommas(total)} batches`}`;
    isProgressShown = process.stderr.isTTY;
    process.stderr.write(isProgressShown ? `\r\x1B[K${text}` : `${text}\n`);
    next = Date.now() + (isProgressShown ? 100 : 2 * QUIET_MS);
  };
}
