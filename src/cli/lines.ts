import { dollars } from '../core/words.js';
import type { ExplainedLine } from '../engine/explain.js';

/** Apart from the other prose, so that `quote` need not load the database's code. */
export function describeLines(lines: readonly ExplainedLine[]): string[] {
  return lines.flatMap(({ line, working }) => [
    `  ${line.description}: ${dollars(line.amount)}`,
    ...[...working, `Authority: ${line.authority}`].map((sentence) => `      ${sentence}`),
  ]);
}
