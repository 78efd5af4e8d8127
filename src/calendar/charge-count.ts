import { addMonths, dayOf, daysBetween, later, NEVER, periodEnd, periodOf } from '../core/dates.js';
import { meteringOf } from '../engine/tariff/metering.js';
import type { Tariff } from '../engine/tariff/tariff.js';
import { needsRead, type Cycle, type Service } from './cycle.js';
import { isWholeLength, SLIP_DAYS } from './intervals.js';
import { readsOfRoles } from './reads.js';
import type { AccountRecords, Use } from './records.js';

/**
 * A flat service that goes from calendar months to reads, and back, has a long cycle at each change. Each is one
 * charge, though together they may hold a month more. So its charges are counted, and a month that is left is made up.
 */

function isChargedByTheMonth({ term, months, from, to }: Cycle, { rules }: Service): boolean {
  return (
    months === 1 && !needsRead(term, rules) && !rules.tariff.proratesLongCycle(term.schedule, daysBetween(from, to))
  );
}

/** The last of these cycles, and those that lead up to it since a calendar month last ended. History is not counted. */
function countedOf(cycles: readonly Cycle[], service: Service): Cycle[] {
  const startsAfresh = (cycle: Cycle, next: Cycle): boolean =>
    (cycle.reads.length === 0 && dayOf(cycle.to) === 1) ||
    cycle.to !== next.from ||
    cycle.period < service.account.firstPeriod ||
    !isChargedByTheMonth(cycle, service);
  const settled = cycles.findLastIndex(
    (cycle, at) => at < cycles.length - 1 && startsAfresh(cycle, cycles[at + 1] as Cycle),
  );
  return cycles.slice(settled + 1);
}

/** Whether the service would be nearly a whole month behind, if `cycle` came after those that are `earlier`. */
export function leavesAMonth(cycle: Cycle, earlier: readonly Cycle[], service: Service): boolean {
  if (!isChargedByTheMonth(cycle, service)) return false;
  const counted = countedOf([...earlier, cycle], service);
  const { from, reads } = counted[0] as Cycle;
  // Days of history that a first read has taken in were the old system's to bill.
  const start = periodOf(from) < service.account.firstPeriod ? later(from, reads[0]?.from_date ?? '') : from;
  const charges = counted.reduce((sum, it) => sum + it.parts, 0);
  return isWholeLength(daysBetween(addMonths(start, charges), cycle.to), 1);
}

/** Calendar cycles that follow `earlier`. Only the first can have a month to make up. */
export function withMonthMadeUp(cycles: Cycle[], earlier: readonly Cycle[], service: Service): Cycle[] {
  const [first] = cycles;
  return first && leavesAMonth(first, earlier, service) ? cycles.with(0, { ...first, parts: first.parts + 1 }) : cycles;
}

function breakOff(reads: readonly Use[], closed: string, last: string): boolean {
  const [first] = reads;
  if (!first) return false;
  let readTo = first.to_date;
  for (const read of reads) {
    if (daysBetween(readTo, read.from_date) > SLIP_DAYS) return true;
    readTo = later(readTo, read.to_date);
  }
  const isReadInLast = periodOf(readTo) >= last && reads.some((read) => read.period >= last);
  return readTo < closed && (!isReadInLast || closed <= periodEnd(last));
}

/** Whether a flat service goes back from reads to calendar months by the `last` period, so that its whole past counts. */
export function goesBackToMonths({ timelines, reads, meters }: AccountRecords, tariff: Tariff, last: string): boolean {
  return timelines.flat().some((term) => {
    if (needsRead(term, { tariff })) return false;
    const own = readsOfRoles(reads, meters, meteringOf(tariff, term.schedule).roles);
    return breakOff(own, term.closed ?? NEVER, last);
  });
}
