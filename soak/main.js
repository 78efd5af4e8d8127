// npm run soak -- [--faults N] [--seed N] [--queue redis|postgres]
import { parseArgs } from 'node:util';
import { soak } from './soak.js';

const { values } = parseArgs({
  options: {
    faults: { type: 'string', default: '200' },
    seed: { type: 'string', default: '1' },
    queue: { type: 'string' },
  },
});
const line = ({ faults, bills, lost, doubled, different }) =>
  `${faults} faults injected; of ${bills} bills, ${lost} lost, ${doubled} doubled and ${different} different`;

const tally = await soak({
  faults: Number(values.faults),
  seed: Number(values.seed),
  queue: values.queue,
  log: (sofar) => console.error(line(sofar)),
});
console.table(tally.byFault);
console.log(
  `${line(tally)}. ${tally.partialImports} imports left in part; ${tally.failedVerifications} verifications failed.`,
);
process.exitCode =
  tally.lost + tally.doubled + tally.different + tally.partialImports + tally.failedVerifications > 0 ? 1 : 0;
