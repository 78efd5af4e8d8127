import { byText } from '../core/collections.js';
import { addDays, daysBetween, later } from '../core/dates.js';
import { Exact } from '../core/exact.js';
import { isSameMeter } from '../core/meter-names.js';
import { inGallons } from '../core/words.js';
import { daysApart, daysOffWhole, SLIP_DAYS } from './intervals.js';
import { areSideBySide, daysOf, isReplaced, mayBeOneMeter, roleOf, type Dated } from './reads.js';
import type { DeclaredMeter, Read, StoredRead, Use } from './records.js';

/** An actual read is spread by days over the estimates that it spans, so that each cycle costs what it truly did. */

/** The first day and the gallons that a read is billed with, in place of its own. */
export interface TrueUp {
  readonly read_id: number;
  readonly from_date: string;
  readonly gallons: string;
  readonly note: string;
}

/** An actual read that ends this near an estimate's last day is of the same cycle. */
const SAME_CYCLE_DAYS = 7;
/** Some files start each read on the day after the last one ended. */
const NEXT_DAY = 1;

const SPREAD_NOTE = 'The meter showed';

/** An estimate that no actual read has been spread over yet. One that a check reading has trimmed is still open. */
export function isOpenEstimate({ kind, note, true_up_id: trueUp }: Use): boolean {
  return kind === 'estimated' && !(trueUp !== null && note?.startsWith(SPREAD_NOTE));
}

type Kinded = Pick<Read, 'from_date' | 'to_date' | 'kind'>;

/** Whether an actual read spans an estimate and goes on past it, so that it trues the estimate up. */
export function truesUp(actual: Kinded, estimate: Kinded): boolean {
  return (
    actual.kind === 'actual' &&
    estimate.kind === 'estimated' &&
    actual.from_date <= addDays(estimate.from_date, NEXT_DAY) &&
    estimate.to_date < actual.to_date
  );
}

/** What is left of an estimate after any check reading that was taken during it. */
function afterCheckReadings(estimate: StoredRead, reads: readonly StoredRead[]): StoredRead {
  const within = reads.filter(
    (it) =>
      it.kind === 'actual' &&
      mayBeOneMeter(it, estimate) &&
      it.to_date > estimate.from_date &&
      it.to_date < estimate.to_date,
  );
  return { ...estimate, from_date: within.map((it) => it.to_date).reduce(later, estimate.from_date) };
}

/**
 * Whether an actual read of whole intervals shows that no cycle ended when the estimate does, as when a new account's
 * route comes at another time than its start suggested. Spread over it, the read would leave every later one astride two cycles.
 */
function isOutOfStep(estimate: StoredRead, actual: StoredRead, months: number): boolean {
  return (
    mayBeOneMeter(actual, estimate) &&
    truesUp(actual, estimate) &&
    daysOffWhole(actual.from_date, actual.to_date, months) <= SLIP_DAYS &&
    daysOffWhole(actual.from_date, estimate.to_date, months) > SAME_CYCLE_DAYS
  );
}

/** `endings` are the days on which the estimate's meter was removed or its account's service paused. */
function isDisplaced(
  estimate: StoredRead,
  real: readonly StoredRead[],
  meters: readonly DeclaredMeter[],
  endings: readonly string[],
): boolean {
  const rest = afterCheckReadings(estimate, real);
  const isOfSameDays = (read: StoredRead): boolean =>
    mayBeOneMeter(read, estimate) &&
    areSideBySide(read, estimate) &&
    (daysApart(read.to_date, estimate.to_date) <= SAME_CYCLE_DAYS ||
      (areSideBySide(read, rest) && !truesUp(read, rest)));
  const isMetersLast = (read: Dated): boolean =>
    isSameMeter(read.meter, estimate.meter) &&
    read.to_date >= estimate.from_date &&
    read.to_date < estimate.to_date &&
    (isReplaced(read, real, meters) ||
      endings.some((day) => day < estimate.to_date && daysApart(day, read.to_date) <= SAME_CYCLE_DAYS));
  const wasLast = (last: Dated): boolean =>
    isSameMeter(last.meter, estimate.meter) && last.to_date < estimate.from_date && isReplaced(last, real, meters);
  return real.some((read) => isOfSameDays(read) || isMetersLast(read) || wasLast(read));
}

/** Estimates of our own that a real read has taken the place of, or that are of days when nothing could be used. */
export function displacedEstimates(
  reads: readonly StoredRead[],
  meters: readonly DeclaredMeter[],
  isInUse: (estimate: Dated) => boolean,
  endingsOf: (meter: string) => readonly string[],
  monthsOf: (estimate: Dated) => number,
): StoredRead[] {
  const real = reads.filter((read) => read.origin !== 'estimate');
  const endsWithOthers = (estimate: StoredRead): boolean =>
    real.some(
      (it) =>
        !mayBeOneMeter(it, estimate) &&
        areSideBySide(it, estimate) &&
        daysApart(it.to_date, estimate.to_date) <= SAME_CYCLE_DAYS,
    );
  // Only a meter of its own role can have replaced one. A read that names none could be of any.
  const isUnnamed = reads.some((read) => read.meter === '');
  const ofItsRole = ({ meter }: StoredRead): StoredRead[] =>
    real.filter((it) => isUnnamed || roleOf(it.meter, meters) === roleOf(meter, meters));
  const isGone = (estimate: StoredRead): boolean =>
    !isInUse(estimate) ||
    isDisplaced(estimate, ofItsRole(estimate), meters, endingsOf(estimate.meter)) ||
    (!endsWithOthers(estimate) && real.some((actual) => isOutOfStep(estimate, actual, monthsOf(estimate))));
  return reads.filter((read) => read.origin === 'estimate' && isGone(read));
}

/** To a whole gallon. Shares are differences of these, so they add up to just what the meter showed. */
function gallonsUpTo(read: StoredRead, day: string): Exact {
  const gallons = Exact.of(read.gallons ?? '0');
  if (day >= read.to_date) return gallons;
  const days = Math.max(0, daysBetween(read.from_date, day));
  return gallons
    .times(Exact.of(days))
    .dividedBy(Exact.of(daysOf(read)))
    .round(0, 'down');
}

function spread(actual: StoredRead, estimates: readonly StoredRead[]): TrueUp[] {
  const shown = `${SPREAD_NOTE} ${inGallons(actual.gallons ?? 0)} in the ${daysOf(actual)} days from ${actual.from_date} to ${actual.to_date}`;
  let from = actual.from_date;
  return [...estimates, actual].map((read) => {
    const gallons = gallonsUpTo(actual, read.to_date).minus(gallonsUpTo(actual, from));
    const note = `${shown}, and ${daysBetween(from, read.to_date)} of those days are in this cycle.`;
    const trueUp = { read_id: read.id, from_date: from, gallons: gallons.toString(), note };
    from = read.to_date;
    return trueUp;
  });
}

function trimmed(estimate: StoredRead, from: string): TrueUp {
  const gallons = Exact.of(estimate.gallons ?? '0').minus(gallonsUpTo(estimate, from));
  const note = `The meter was read on ${from}, so the estimate stands only for the days after that.`;
  return { read_id: estimate.id, from_date: from, gallons: gallons.toString(), note };
}

/** `reads` are one account's. */
export function trueUpsOf(reads: readonly StoredRead[]): TrueUp[] {
  const estimates = reads.filter((read) => read.kind === 'estimated').sort(byText((read) => read.to_date));
  const rests = estimates.map((estimate) => afterCheckReadings(estimate, reads));
  const trueUps = new Map<number, TrueUp>();
  for (const [index, estimate] of estimates.entries()) {
    const from = rests[index]?.from_date ?? '';
    if (from > estimate.from_date && estimate.gallons !== null) trueUps.set(estimate.id, trimmed(estimate, from));
  }
  for (const actual of reads) {
    const spanned = rests.filter((rest) => mayBeOneMeter(actual, rest) && truesUp(actual, rest));
    // Two estimates of the same days are left for the checks to find.
    const isSound =
      actual.gallons !== null && !spanned.some((a) => spanned.some((b) => a !== b && areSideBySide(a, b)));
    if (spanned.length > 0 && isSound) for (const share of spread(actual, spanned)) trueUps.set(share.read_id, share);
  }
  return [...trueUps.values()];
}
