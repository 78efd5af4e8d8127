import { groupBy } from '../core/collections.js';
import { dayInPeriod, daysBetween, earlier, NEVER, periodOf } from '../core/dates.js';
import { Exact } from '../core/exact.js';
import { meterKey } from '../core/meter-names.js';
import { count, inGallons } from '../core/words.js';
import { daysApart, intervalDays, isWholeLength, usualDay } from './intervals.js';
import { daysOf, declarationOf, gallonsOf, isReplaced } from './reads.js';
import type { DeclaredMeter, Read } from './records.js';

const BASIS_READS = 3;

/** A cycle for which meters are wanted. */
export interface Wanted {
  readonly from: string;
  readonly to: string;
  readonly period: string;
  readonly months: number;
  /** Otherwise each meter keeps to the day on which it is usually read. */
  readonly isDayFixed: boolean;
  /** The dates are those of other meters, which were read. */
  readonly isOfOthers?: boolean;
}

export interface Estimate extends Read {
  readonly gallons: string;
  readonly note: string;
}

function lastDayOf(last: Read, own: readonly Read[], wanted: Wanted): string {
  const hasOwnDay = wanted.isOfOthers && isWholeLength(daysOf(last), wanted.months);
  const isInStep = daysApart(last.to_date, wanted.from) <= 3 || (last.to_date > wanted.from && !hasOwnDay);
  const due =
    wanted.isDayFixed || isInStep
      ? wanted.to
      : dayInPeriod(periodOf(wanted.to), usualDay(last.to_date, last.from_date));
  // A gap of about one cycle is filled whole.
  const resumed = own.find((read) => read.from_date >= last.to_date)?.from_date;
  return resumed && 2 * daysBetween(due, resumed) < intervalDays(wanted.months) ? resumed : due;
}

function estimateMeter(
  own: readonly Read[],
  all: readonly Read[],
  meters: readonly DeclaredMeter[],
  wanted: Wanted,
): Estimate[] {
  const last = own.findLast((read) => read.from_date < wanted.to);
  if (!last || isReplaced(last, all, meters)) return [];
  const removed = declarationOf(last.meter, meters)?.removed ?? NEVER;
  const wasKeptUp = daysBetween(last.to_date, wanted.from) < intervalDays(wanted.months);
  const basis = own
    .filter((read) => read.to_date <= last.to_date && read.kind === 'actual' && read.gallons !== null)
    .slice(-BASIS_READS);
  const to = earlier(lastDayOf(last, own, wanted), removed);
  const days = daysBetween(last.to_date, to);
  if (!wasKeptUp || basis.length === 0 || days <= 0) return [];
  const basisGallons = gallonsOf(basis);
  const basisDays = basis.reduce((sum, read) => sum + daysOf(read), 0);
  const gallons = Exact.of(basisGallons).times(Exact.of(days)).dividedBy(Exact.of(basisDays)).round(0);
  return [
    {
      meter: last.meter,
      from_date: last.to_date,
      to_date: to,
      period: wanted.period,
      gallons: gallons.toString(),
      kind: 'estimated',
      origin: 'estimate',
      note: `Estimated from ${count(basis.length, 'actual read')}: ${inGallons(basisGallons)} ÷ ${basisDays} days × ${days} days.`,
    },
  ];
}

/**
 * The daily use of each meter's last three actual reads, times the days up to the day due, to a whole gallon.
 * `reads` are in order of their last days, and `isWanted` picks the meters.
 */
export function estimatesFor(
  wanted: Wanted,
  reads: readonly Read[],
  meters: readonly DeclaredMeter[],
  isWanted: (read: Read) => boolean,
): Estimate[] {
  const byMeter = groupBy(reads.filter(isWanted), (read) => meterKey(read.meter));
  return [...byMeter.values()].flatMap((own) => estimateMeter(own, reads, meters, wanted));
}
