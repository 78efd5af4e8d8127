// Both sides of the checks, on other people's real reads: how often they hold a true read, and how often a wrong one.
import Papa from 'papaparse';
import { expect } from 'vitest';
import { noise } from '../bench/utility.js';
import { plannedBill } from '../src/billing/post.js';
import { decideBatch } from '../src/billing/runs/decide.js';
import { rulesFor } from '../src/billing/runs/request.js';
import { byAccount, byText, groupBy } from '../src/core/collections.js';
import { Exact } from '../src/core/exact.js';
import { undoImport } from '../src/ingest/undo/undo-import.js';
import { reading } from '../src/office/context.js';
import { Town } from '../test/support/town.js';
import { longTest, rowsOf } from './support.js';

const FAULTS = ['10', '1/10', '748', '1/748'].map((times) => Exact.parse(times));
/** Few enough that they do not move the whole file, which another check would catch. */
const SHARE_FAULTY = 0.25;
const WORTH_CATCHING = Exact.of(20);

/** By account: what its bill would be, and whether a run without --accept-warnings would hold it. */
function outcomes(town, period) {
  return reading(town.context, async (session, utility) => {
    const rules = await rulesFor(session, utility, { period, acceptWarnings: true });
    const { own } = await decideBatch(session, rules, { first: '', last: '~' }, plannedBill);
    const held = new Set([...own.held, ...own.letThrough].map((it) => it.account));
    return { held, totals: new Map(own.drafts.map((draft) => [draft.account, Exact.of(draft.total)])) };
  });
}

function withFault(read, seed) {
  const draw = noise(seed, Number(read.account)) / SHARE_FAULTY;
  const times = FAULTS[Math.floor(draw * FAULTS.length)];
  return times ? { ...read, usage: Exact.of(read.usage).times(times).round(4).toString() } : read;
}

/** Every meter is on a schedule that charges by use, from its first read on. A clerk accepts each month's warnings. */
async function measure(file) {
  const reads = rowsOf(file);
  const town = await Town.shared();
  const accounts = [...byAccount(reads)].map(([account, own]) => [account, 'S3.1', own[0].from, own.at(-1).to]);
  await town.load('accounts', Papa.unparse([['account', 'schedule', 'start', 'end'], ...accounts]));
  const tally = { cycles: 0, held: 0, faults: 0, caught: 0 };
  const months = [...groupBy(reads, (read) => read.to.slice(0, 7))].sort(byText(([period]) => period));
  for (const [seed, [period, month]] of months.entries()) {
    await town.load('reads', Papa.unparse(month.map((read) => withFault(read, seed))));
    const faulty = await outcomes(town, period);
    await undoImport(town.context, { reason: 'Seeded faults' });
    await town.load('reads', Papa.unparse(month));
    const sound = await outcomes(town, period);
    await town.run(period, { acceptWarnings: true });

    tally.cycles += month.length;
    tally.held += month.filter((read) => sound.held.has(read.account)).length;
    for (const [account, total] of sound.totals) {
      if (faulty.totals.get(account).minus(total).abs().compare(WORTH_CATCHING) < 0) continue;
      tally.faults++;
      if (faulty.held.has(account)) tally.caught++;
    }
  }
  return tally;
}

longTest(
  "the checks hold under 8% of New York's cycles, and catch 95% of seeded faults",
  async () => {
    const tallies = await Promise.all(['2015-2016', '2018-2019'].map((years) => measure(`nycha/reads-${years}.csv`)));
    const percent = (part, whole) => `${part} of ${whole}, ${((100 * part) / whole).toFixed(1)}%`;
    for (const { cycles, held, faults, caught } of tallies) {
      console.log(`Held ${percent(held, cycles)}. Caught ${percent(caught, faults)}.`);
      expect(held / cycles).toBeLessThan(0.08);
      expect(faults).toBeGreaterThan(500);
      expect(caught / faults).toBeGreaterThanOrEqual(0.95);
    }
  },
  600_000,
);
