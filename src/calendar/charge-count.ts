import {
  addDays,
  addMonths,
  addPeriods,
  dayOf,
  daysBetween,
  later,
  NEVER,
  periodOf,
  periodStart,
} from '../core/dates.js';
import { meteringOf } from '../engine/tariff/metering.js';
import type { Tariff } from '../engine/tariff/tariff.js';
import { needsRead, type Cycle, type Service } from './cycle.js';
import { isWholeLength, SLIP_DAYS } from './intervals.js';
import { readsOfRoles } from './reads.js';
import type { AccountRecords, Use } from './records.js';

/**
 * A monthly flat service that is read for some months only has an odd cycle where its reads start, and another where they
 * stop. Each is one charge, so together they may be a month out. Counting the charges shows that.
 */

export interface ChargeCount {
  /** It starts from calendar months, so it can be held to what no reads at all would cost. */
  readonly isByCalendar: boolean;
  /** Whether its charges fall short of its last day by enough for another. */
  readonly isBehind: boolean;
}

function isOneCharge({ term, months, from, to, parts }: Cycle, { rules }: Service): boolean {
  return (
    months === 1 && !needsRead(term, rules) && !rules.tariff.isProratedFor(term.schedule, daysBetween(from, to) / parts)
  );
}

/** The last cycle and those that lead up to it, from the latest whole calendar month. History is not counted. */
function countedOf(last: Cycle, before: readonly Cycle[], service: Service): [Cycle, ...Cycle[]] {
  const counted: [Cycle, ...Cycle[]] = [last];
  for (const cycle of before.toReversed()) {
    if (cycle.to !== counted[0].from || cycle.period < service.account.firstPeriod || !isOneCharge(cycle, service))
      break;
    counted.unshift(cycle);
    if (cycle.reads.length === 0 && dayOf(cycle.to) === 1) break;
  }
  return counted;
}

/** The day from which a count's first cycle pays. No cycle pays for days of history. */
function paysFrom({ from, to, reads, parts }: Cycle, { account }: Service): string {
  if (reads.length > 0) return later(from, periodStart(account.firstPeriod));
  return periodStart(addPeriods(periodOf(addDays(to, -1)), 1 - parts));
}

/** How the service would stand if `last` came after the cycles `before`. */
export function countCharges(last: Cycle, before: readonly Cycle[], service: Service): ChargeCount {
  if (last.period < service.account.firstPeriod || !isOneCharge(last, service))
    return { isByCalendar: false, isBehind: false };
  const counted = countedOf(last, before, service);
  const charges = counted.reduce((sum, cycle) => sum + cycle.parts, 0);
  const daysUnpaid = daysBetween(addMonths(paysFrom(counted[0], service), charges), last.to);
  const isByCalendar = counted[0].reads.length === 0;
  return { isByCalendar, isBehind: isByCalendar ? daysUnpaid > SLIP_DAYS : isWholeLength(daysUnpaid, 1) };
}

function isOutOfStep(reads: readonly Use[], closed: string, last: string): boolean {
  const [first] = reads;
  if (!first) return false;
  let readTo = first.to_date;
  for (const read of reads) {
    const isMonthsSecond =
      read.from_date >= readTo && reads.some((it) => it.to_date === readTo && it.period === read.period);
    if (isMonthsSecond || daysBetween(readTo, read.from_date) > SLIP_DAYS) return true;
    readTo = later(readTo, read.to_date);
  }
  const isReadInLast = periodOf(readTo) >= last && reads.some((read) => read.period >= last);
  return !isReadInLast || periodOf(closed) <= addPeriods(last, 1);
}

/** Whether a flat service's reads stop or come twice in a month, or the service ends, so that its charges must be counted. */
export function needsCounting({ timelines, reads, meters }: AccountRecords, tariff: Tariff, last: string): boolean {
  return timelines.flat().some((term) => {
    if (needsRead(term, { tariff })) return false;
    const own = readsOfRoles(reads, meters, meteringOf(tariff, term.schedule).roles);
    return isOutOfStep(own, term.closed ?? NEVER, last);
  });
}
