import { addMonths, daysBetween, daysShared } from '../core/dates.js';
import { Exact } from '../core/exact.js';
import { isSameMeter } from '../core/meter-names.js';
import { isFinalCycle, isFirstCycle, partsOf, type Cycle, type Part } from './cycle.js';
import { intervalDays, isScrap, isWholeLength, monthsBetweenBills } from './intervals.js';
import { gallonsOf, overlap, spanOfRead, SWAP_DAYS } from './reads.js';
import type { Use } from './records.js';

/** Past use, as averages and `history` inputs take it: by whole cycles, whatever their labels. */

/** A history may lack this many days, since read days drift. */
const SHORTFALL_DAYS = 15;

/** An equal share of these reads, which are of the part's cycle. It may be a fraction, such as `10000/3`. */
export function gallonsOfPart({ cycle }: Part, reads: readonly Use[] = cycle.reads): string {
  const gallons = gallonsOf(reads);
  return cycle.parts === 1 ? gallons : Exact.of(gallons).dividedBy(Exact.of(cycle.parts)).toExactString();
}

/** Where one of several meters missed a read, the cycles that its next one spans are taken as one, in equal parts. */
function evenedOut(cycles: readonly Cycle[]): readonly Cycle[] {
  if (cycles.every((cycle) => cycle.reads.length === 1)) return cycles;
  const evened: Cycle[] = [];
  const spans = (cycle: Cycle, before: Cycle): boolean =>
    cycle.reads.some(
      (read) =>
        2 * daysShared(spanOfRead(read), before) > daysBetween(before.from, before.to) &&
        !before.reads.some((it) => isSameMeter(it.meter, read.meter)),
    );
  for (let cycle of cycles) {
    for (let before; (before = evened.at(-1)) && spans(cycle, before); evened.pop()) {
      const reads = [...before.reads, ...cycle.reads];
      cycle = { ...cycle, from: before.from, reads, parts: before.parts + cycle.parts };
    }
    evened.push(cycle);
  }
  return evened;
}

/** A cycle with a faulty or overlapping read is left out, as if it had not been read. */
function soundCycles(cycles: readonly Cycle[]): Cycle[] {
  const isSound = (read: Use): boolean =>
    read.gallons !== null && !cycles.some((cycle) => cycle.reads.some((other) => overlap(read, other)));
  return evenedOut(cycles).filter((cycle) => cycle.reads.every(isSound));
}

/** The readings that an average may use. A stub is none if it is only a few days, at an end of service or beside a missing read. */
export function readingsOf(cycles: readonly Cycle[]): Part[] {
  const isApart = (a: Cycle | undefined, b: Cycle | undefined): boolean =>
    a !== undefined && b !== undefined && daysBetween(a.to, b.from) > SWAP_DAYS;
  const isBesideGap = (cycle: Cycle): boolean => {
    const at = cycles.indexOf(cycle);
    return at === 0 || isApart(cycles[at - 1], cycle) || isApart(cycle, cycles[at + 1]);
  };
  const isStub = (cycle: Cycle): boolean =>
    !isWholeLength(daysBetween(cycle.from, cycle.to), cycle.months) &&
    (isScrap(cycle, cycle.months) || isBesideGap(cycle) || isFirstCycle(cycle) || isFinalCycle(cycle));
  return soundCycles(cycles)
    .filter((cycle) => !isStub(cycle))
    .flatMap(partsOf);
}

/** The cycles that cover so many months before a day, or undefined if too much of that time was not read. */
export function historyBefore(cycles: readonly Cycle[], day: string, months: number): Part[] | undefined {
  const parts = soundCycles(cycles)
    .flatMap(partsOf)
    .filter((part) => part.to <= day);
  const last = parts.at(-1);
  if (!last) return undefined;
  // A bill by calendar months starts between two read days, so the history ends with the last read before it.
  const end = daysBetween(last.to, day) <= intervalDays(monthsBetweenBills(last.cycle)) ? last.to : day;
  const wanted = { from: addMonths(end, -months), to: end };
  const within = parts.filter((part) => 2 * daysShared(part, wanted) >= daysBetween(part.from, part.to));
  const days = within.reduce((sum, part) => sum + daysBetween(part.from, part.to), 0);
  const allowed = SHORTFALL_DAYS * last.cycle.months;
  return within.length > 0 && days >= daysBetween(wanted.from, wanted.to) - allowed ? within : undefined;
}
