import { byText, unique } from '../../core/collections.js';
import { earlier, later, NEVER, shareDays, uncovered, type Span } from '../../core/dates.js';
import { Exact } from '../../core/exact.js';
import { isSameMeter } from '../../core/meter-names.js';
import { listOf } from '../../core/words.js';
import { billedCycles, type BilledWater } from './billed.js';
import type { Books } from './books.js';
import type { BookRead } from './packed-books.js';
import { isLabel } from './doubles.js';
import { BILLED, STATES, type Entry, type Standing } from './entry.js';
import { heldByMark } from './lists.js';
import { owedBy } from './owed-by.js';
import { isCounted, meteringOn, spanOfBookRead, type Served } from './service.js';

/** Sets the gallons that each meter showed against those that bills cite, a stretch of overlapping reads at a time. */

interface Stretch extends Span {
  to: string;
  readonly reads: BookRead[];
  readonly billed: BilledWater[];
}

function stretchesOfWater(reads: readonly BookRead[], billed: readonly BilledWater[]): Stretch[] {
  const spans = [
    ...reads.map((read) => ({ from: read.from_date, to: read.to_date, meter: read.meter, reads: [read], billed: [] })),
    ...billed.map((water) => ({ from: water.from, to: water.to, meter: water.meter, reads: [], billed: [water] })),
  ].sort(byText((it) => it.from));
  const stretches: (Stretch & { meter: string })[] = [];
  for (const span of spans) {
    const open = stretches.findLast(
      (it) => it.to > span.from && (it.meter === '' || span.meter === '' || isSameMeter(it.meter, span.meter)),
    );
    if (!open) {
      stretches.push(span);
      continue;
    }
    open.reads.push(...span.reads);
    open.billed.push(...span.billed);
    open.to = later(open.to, span.to);
  }
  return stretches;
}

/** An estimate stands in for the meter until an actual read reaches its last day. */
function gallonsShown({ reads }: Stretch, { trueUps }: Books): Exact {
  const actual = reads.filter((read) => read.kind === 'actual');
  const estimated = reads
    .filter(
      (read) =>
        read.kind === 'estimated' && !actual.some((it) => it.to_date >= read.to_date && it.from_date < read.to_date),
    )
    .map((read) => trueUps.find((it) => it.isCurrent && it.read_id === read.id)?.gallons ?? read.gallons ?? '0');
  return Exact.sum([...actual.map((read) => read.gallons ?? '0'), ...estimated]);
}

/** Whether other accounts have all the days of a read from outside this one's service. */
function isAnotherAccounts(read: BookRead, books: Books): boolean {
  const theirs = books.partners.flatMap((partner) => [
    ...partner.reads.filter((it) => it.isCurrent && isSameMeter(it.meter, read.meter)).map(spanOfBookRead),
    ...billedCycles(partner).flatMap((cycle) => cycle.water.filter((it) => isSameMeter(it.meter, read.meter))),
  ]);
  const days = spanOfBookRead(read);
  return uncovered(days, theirs).length === 0 && !isLabel(read.meter, days, books);
}

/** Where a stretch's unbilled reads stand, the worst first. Those of before the first period are history. */
function standingsOfUnbilled({ reads, billed }: Stretch, served: Served): Standing[] | undefined {
  const unbilled = reads.filter((read) => !billed.some((it) => it.readId === read.id));
  if (unbilled.length === 0) return undefined;
  return unbilled
    .filter((read) => read.period >= served.horizon.first)
    .map((read) => served.lists.standingOf(owedBy(spanOfBookRead(read), read, served)))
    .sort((a, b) => STATES.indexOf(b.state) - STATES.indexOf(a.state));
}

function standingOfDifference(stretch: Stretch, difference: Exact, served: Served): Standing | undefined {
  const marked = stretch.billed.find((it) => it.bill.mark !== null);
  if (marked) return heldByMark(marked.bill);
  const standings = standingsOfUnbilled(stretch, served);
  if (standings && difference.sign > 0) return standings[0];
  const bills = listOf(unique(stretch.billed.map((it) => String(it.bill.bill))));
  return difference.sign > 0
    ? { state: 'lost', reason: `The meter shows more than was billed, on bill ${bills}.` }
    : { state: 'unfounded', reason: `The meter shows less than was billed, on bill ${bills}.` };
}

function billsWater(read: BookRead, served: Served): boolean {
  const metering = meteringOn(served, read.to_date);
  return metering?.usesWater === true && isCounted(read, served, metering);
}

/** Water outside all of an account's services is counted once, under the first that could bill it. */
function isOwnRead(read: BookRead, served: Served, all: readonly Served[]): boolean {
  const isInService = (it: Served): boolean =>
    billsWater(read, it) && it.days.some((days) => shareDays(days, spanOfBookRead(read)));
  if (isInService(served)) return true;
  const isBilled = all.some((it) => it.cycles.some((cycle) => cycle.water.some((water) => water.readId === read.id)));
  if (isBilled || all.some(isInService) || isAnotherAccounts(read, served.books)) return false;
  return all.find((it) => billsWater(read, it)) === served;
}

/** Leaves out the reads of before the first period, if they end before any other water begins. */
function sinceHistory({ reads, horizon }: Served, billed: readonly BilledWater[]): readonly BookRead[] {
  const starts = [
    ...billed.map((water) => water.from),
    ...reads.filter((read) => read.period >= horizon.first).map((read) => read.from_date),
  ];
  const start = starts.reduce(earlier, NEVER);
  const isCutThere = reads.every((read) => read.to_date <= start || read.from_date >= start);
  return isCutThere ? reads.filter((read) => read.to_date > start) : reads;
}

export function waterOfService(served: Served, all: readonly Served[]): Entry[] {
  const { books, cycles } = served;
  const billed = cycles.flatMap((cycle) => cycle.water);
  const cited = new Set(billed.map((it) => it.readId));
  const priced = new Set(cycles.flatMap((cycle) => (cycle.usesWater ? cycle.water : [])));
  const reads = sinceHistory(served, billed).filter((read) => cited.has(read.id) || isOwnRead(read, served, all));
  return stretchesOfWater(reads, billed).flatMap((stretch) => {
    // A flat charge takes only its dates from a read.
    if (stretch.billed.length > 0 && !stretch.billed.some((it) => priced.has(it))) return [];
    const entry = (gallons: Exact, standing: Standing): Entry => ({
      account: books.account,
      what: 'gallons',
      from: stretch.from,
      to: stretch.to,
      quantity: gallons.abs().toString(),
      ...standing,
    });
    const onBills = Exact.sum(stretch.billed.map((it) => it.gallons));
    const difference = gallonsShown(stretch, books).minus(onBills);
    const standing = difference.sign === 0 ? undefined : standingOfDifference(stretch, difference, served);
    return [...(onBills.sign > 0 ? [entry(onBills, BILLED)] : []), ...(standing ? [entry(difference, standing)] : [])];
  });
}
