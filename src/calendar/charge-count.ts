import {
  addDays,
  addMonths,
  addPeriods,
  dayOf,
  daysBetween,
  earlier,
  lastDayBefore,
  later,
  monthsBetween,
  NEVER,
  periodOf,
  periodStart,
} from '../core/dates.js';
import { meteringOf } from '../engine/tariff/metering.js';
import type { Tariff } from '../engine/tariff/tariff.js';
import { isFirstCycle, needsRead, type Cycle, type Service } from './cycle.js';
import { intervalDays, SLIP_DAYS } from './intervals.js';
import { readsOfRoles, spanOf } from './reads.js';
import type { AccountRecords, Use } from './records.js';

/**
 * A monthly flat service that is read for some months only has an odd cycle where its reads start, and another where they
 * stop. Each is one charge, so together they may be a month out. Counting the charges shows that.
 */

export interface ChargeCount {
  /** The day that the cycles before the last have paid up to, if they start from calendar months and so can be held to them. */
  readonly paidUpTo: string | undefined;
  /** How many more charges it would take to reach the last cycle's end. */
  readonly monthsBehind: number;
}

const NOT_COUNTED: ChargeCount = { paidUpTo: undefined, monthsBehind: 0 };

/** Whether it is charged by the month, and not by its days. */
function isWholeCharge(cycle: Cycle, { rules }: Service): boolean {
  const { term, from, to, parts, chargedFrom = from } = cycle;
  if (isFirstCycle(cycle) && dayOf(to) > 1 && rules.tariff.definition.proration?.first) return false;
  return !rules.tariff.isProratedFor(term.schedule, daysBetween(chargedFrom, to) / parts);
}

function isMonthlyFlat({ term, months, period }: Cycle, { rules, account }: Service): boolean {
  return months === 1 && !needsRead(term, rules) && period >= account.countedFrom;
}

/** The cycles that lead up to a day, from the latest whole calendar month. History is not counted. */
function countedUpTo(day: string, cycles: readonly Cycle[], service: Service): Cycle[] {
  const counted: Cycle[] = [];
  for (const cycle of cycles.toReversed()) {
    if (cycle.to !== (counted[0]?.from ?? day) || !isMonthlyFlat(cycle, service) || !isWholeCharge(cycle, service))
      break;
    counted.unshift(cycle);
    if (cycle.reads.length === 0 && dayOf(cycle.to) === 1) break;
  }
  return counted;
}

/** Whether it is a calendar month, or began as one that was owed. */
function beginsUnread({ from, reads }: Cycle, { account }: Service): boolean {
  if (reads.length === 0) return true;
  return dayOf(from) === 1 && periodOf(from) >= account.countedFrom && from < spanOf(reads).from;
}

/** The day from which a count's first cycle pays. One that has been counted before is in step, and none pays for history. */
function paysFrom({ from, to, reads, parts }: Cycle, isSettled: boolean, { account }: Service): string {
  const firstDayOwed = later(from, periodStart(account.countedFrom));
  if (reads.length > 0) return firstDayOwed;
  const firstMonth = periodStart(addPeriods(periodOf(lastDayBefore(to)), 1 - parts));
  return isSettled ? firstMonth : earlier(firstMonth, firstDayOwed);
}

/** How the service would stand if `last` came after the cycles `before`. */
export function countCharges(last: Cycle, before: readonly Cycle[], service: Service): ChargeCount {
  if (!isMonthlyFlat(last, service)) return NOT_COUNTED;
  const counted = countedUpTo(last.from, before, service);
  const startsMidMonth = counted.length === 0 && dayOf(last.from) > 1;
  const [first = last] = counted;
  const charges = counted.reduce((sum, cycle) => sum + cycle.parts, 0);
  const start = paysFrom(first, first !== last, service);
  if (startsMidMonth || !beginsUnread(first, service)) {
    const daysUnpaid = daysBetween(addMonths(start, charges + last.parts), last.to);
    const wholeMonths = Math.max(0, Math.floor((daysUnpaid + SLIP_DAYS) / intervalDays(1)));
    return { paidUpTo: undefined, monthsBehind: isWholeCharge(last, service) ? wholeMonths : 0 };
  }
  const paidUpTo = addMonths(start, charges);
  const monthsReached = monthsBetween(paidUpTo, addDays(last.to, -SLIP_DAYS - 1)) + 1;
  return { paidUpTo, monthsBehind: Math.max(0, monthsReached - last.parts) };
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
  return !isReadInLast || periodOf(closed) <= addPeriods(periodOf(readTo), 1);
}

/** Whether a flat service's reads stop or come twice in a month, or the service ends, so that its charges must be counted. */
export function needsCounting({ timelines, reads, meters }: AccountRecords, tariff: Tariff, last: string): boolean {
  return timelines.flat().some((term) => {
    if (needsRead(term, { tariff })) return false;
    const own = readsOfRoles(reads, meters, meteringOf(tariff, term.schedule).roles);
    return isOutOfStep(own, term.closed ?? NEVER, last);
  });
}
