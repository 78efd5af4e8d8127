import type { Cycle } from '../../calendar/cycle.js';
import { isWholeLength, wholeIntervals } from '../../calendar/intervals.js';
import { readsOfRoles, spanOf } from '../../calendar/reads.js';
import type { Use } from '../../calendar/records.js';
import { groupBy } from '../../core/collections.js';
import { addPeriods, daysBetween } from '../../core/dates.js';
import { isSameMeter } from '../../core/meter-names.js';
import { inGallons } from '../../core/words.js';
import { meteringOf } from '../../engine/tariff/metering.js';
import type { Settings } from '../../office/settings.js';
import { USUAL_CYCLES } from '../assess/facts.js';
import type { Finding } from './findings.js';
import { PAST_MONTHS } from './past.js';
import type { Scene } from './scene.js';

/** Whether a cycle's use is what the account's past would suggest. No amount comes of these sizes, so they are ordinary numbers. */

type Gauged = Pick<Use, 'from_date' | 'to_date' | 'gallons' | 'meter'>;

/** Gallons a day. */
interface Usual {
  readonly low: number;
  readonly high: number;
}

const WRONG_UNIT_TIMES = 50;
/** A wrong multiplier or unit moves even a small home's use this many times, so less of a difference is needed. */
const SLIPS = [
  { times: WRONG_UNIT_TIMES, partOfUnusual: 1 / 10 },
  { times: 6, partOfUnusual: 1 / 4 },
];
const SAME_SEASON = { days: 45, times: 1.5 };
/** An account that has only ever used nothing is held at this part of `first_cycle_gallons`. */
const PART_AFTER_NONE = 1 / 10;
const YEAR_DAYS = 365;
/** Less than this in a whole first month is more likely hundreds of cubic feet, or thousands of gallons. */
const FEWEST_FIRST_GALLONS = 100;

function total(reads: readonly Gauged[]): number {
  return reads.reduce((sum, read) => sum + Number(read.gallons), 0);
}

export function dailyUse(reads: readonly Gauged[]): number {
  const { from, to } = spanOf(reads);
  return total(reads) / daysBetween(from, to);
}

export function isWithinFactor(a: number, b: number, times: number): boolean {
  return Math.max(a, b) <= times * Math.min(a, b);
}

function isTypical(reads: readonly Use[]): boolean {
  return (
    reads.length > 0 && reads.every((read) => read.gallons !== null && read.true_up_id === null) && total(reads) > 0
  );
}

/** The middle one of three recent cycles, so that one odd month neither raises an alarm nor hides the next. */
function usualOf(cycles: readonly (readonly Use[])[]): Usual | undefined {
  const rates = cycles.filter(isTypical).slice(-USUAL_CYCLES).map(dailyUse);
  if (rates.length === 0) return undefined;
  const low = Math.min(...rates);
  const high = Math.max(...rates);
  const middle = rates.reduce((sum, rate) => sum + rate) - low - high;
  return rates.length === USUAL_CYCLES ? { low: middle, high: middle } : { low, high };
}

/** The reads of the year before the cycle, a month's at a time. */
export function yearBefore(cycle: Cycle, { facts, tariff }: Scene): Use[][] {
  const since = addPeriods(cycle.ownPeriod, -PAST_MONTHS);
  const counted = readsOfRoles(facts.past.reads, facts.records.meters, meteringOf(tariff, cycle.term.schedule).roles);
  const earlier = counted.filter((read) => read.period >= since && read.to_date <= cycle.from);
  return [...groupBy(earlier, (read) => read.period).values()];
}

/** A season may come a few weeks early or late. But one odd month beside last year's own, such as a leak, is no season. */
function isAsLastYear(cycle: Cycle, past: readonly Use[][], { high_use_factor: times }: Settings): boolean {
  const daysOff = (reads: readonly Use[]): number => Math.abs(daysBetween(spanOf(reads).to, cycle.to) - YEAR_DAYS);
  const season = past
    .filter((reads) => isTypical(reads) && daysOff(reads) <= SAME_SEASON.days)
    .sort((a, b) => daysOff(a) - daysOff(b));
  const rate = dailyUse(cycle.reads);
  const rates = season.map(dailyUse);
  const alike = rates.filter((it) => isWithinFactor(rate, it, SAME_SEASON.times));
  return alike.length > 0 && isWithinFactor(rate, rates[0] ?? 0, times);
}

function isFarAbove(more: number, less: number, times: number, { unusual_gallons: unusual }: Settings): boolean {
  const part = SLIPS.find((slip) => more >= slip.times * less)?.partOfUnusual ?? 1;
  return more > times * less && more - less > unusual * part;
}

function howItStrays(
  used: number,
  days: number,
  usual: Usual,
  settings: Settings,
  lowFactor = settings.low_use_factor,
): 'high-use' | 'low-use' | undefined {
  if (isFarAbove(used, usual.high * days, settings.high_use_factor, settings)) return 'high-use';
  return isFarAbove(usual.low * days, used, lowFactor, settings) ? 'low-use' : undefined;
}

/** A cycle that strays, and that no bill has vouched for, says nothing of what is usual. */
function trustedOf(earlier: readonly Cycle[], { facts, settings, firstPeriod }: Scene): (readonly Use[])[] {
  const trusted: (readonly Use[])[] = [];
  for (const { reads, period, from, to } of earlier) {
    const isVouched = period < firstPeriod || facts.records.coverage.some((it) => it.from === from && it.to === to);
    const usual = isVouched ? undefined : usualOf(trusted);
    if (!usual || !howItStrays(total(reads), daysBetween(from, to), usual, settings)) trusted.push(reads);
  }
  return trusted;
}

function gallons(amount: number): string {
  return inGallons(Math.round(amount));
}

function firstUseWarning(cycle: Cycle, used: number, days: number, { settings }: Scene): Finding | undefined {
  const message = `Used ${gallons(used)}, with no earlier read to compare.`;
  if (used > settings.first_cycle_gallons * wholeIntervals(days, 1)) return { code: 'high-use', message };
  return used < FEWEST_FIRST_GALLONS && isWholeLength(days, cycle.months) ? { code: 'low-use', message } : undefined;
}

export function useWarning(cycle: Cycle, earlier: readonly Cycle[], scene: Scene): Finding | undefined {
  const { settings } = scene;
  const used = total(cycle.reads);
  const days = daysBetween(cycle.from, cycle.to);
  if (used === 0) return { code: 'zero-use', message: `No water was used from ${cycle.from} to ${cycle.to}.` };
  // After a vacancy, what is usual is what came before it.
  const usual = usualOf(trustedOf(earlier, scene)) ?? usualOf(yearBefore(cycle, scene));
  if (!usual) {
    const wasEmpty = earlier.some(({ reads }) => reads.length > 0 && reads.every((read) => read.gallons === '0'));
    const isSudden = wasEmpty && used > settings.first_cycle_gallons * PART_AFTER_NONE;
    return isSudden
      ? { code: 'high-use', message: `Used ${gallons(used)}, after none.` }
      : firstUseWarning(cycle, used, days, scene);
  }
  // A meter that could not be read for a time often goes with an empty house, so only a slip of the unit counts then.
  const lowFactor = cycle.reads.some((read) => read.true_up_id !== null) ? WRONG_UNIT_TIMES : settings.low_use_factor;
  const code = howItStrays(used, days, usual, settings, lowFactor);
  if (!code || isAsLastYear(cycle, yearBefore(cycle, scene), settings)) return undefined;
  const expected = gallons(days * (code === 'high-use' ? usual.high : usual.low));
  return { code, message: `Used ${gallons(used)} in ${days} days, where about ${expected} is usual.` };
}

export function swapWarning(cycle: Cycle, earlier: readonly Cycle[], { settings }: Scene): Finding | undefined {
  const isOfOneMeter = (it: Cycle): boolean => it.reads.every((read) => read.meter === cycle.reads[0]?.meter);
  if (isOfOneMeter(cycle) && earlier.every(isOfOneMeter)) return undefined;
  const reads = [...earlier, cycle].flatMap((it) => it.reads);
  for (const fresh of cycle.reads) {
    const before = reads.filter((read) => read.to_date <= fresh.from_date);
    const stopped = before.filter(
      (old) => !reads.some((it) => isSameMeter(it.meter, old.meter) && it.to_date > fresh.from_date),
    );
    const lastDay = spanOf(stopped).to;
    const lastReads = stopped.filter((old) => old.to_date === lastDay);
    const replaced = stopped.filter((old) => lastReads.some((last) => isSameMeter(last.meter, old.meter)));
    if (replaced.length === 0 || before.some((read) => isSameMeter(read.meter, fresh.meter))) continue;
    const was = dailyUse(replaced);
    const now = dailyUse(cycle.reads.filter((read) => read.meter === fresh.meter));
    const isStep = Math.max(was, now) > settings.swap_factor * Math.min(was, now);
    if (isStep && Math.abs(now - was) * daysBetween(cycle.from, cycle.to) > settings.unusual_gallons) {
      return {
        code: 'swap-step',
        message: `The new meter ${fresh.meter} shows ${gallons(now)} a day, where the old one showed ${gallons(was)}.`,
      };
    }
  }
  return undefined;
}

export function shiftWarning({ reads }: Cycle, { facts }: Scene): Finding | undefined {
  const doubt = facts.past.doubts.find((it) => reads.some((read) => read.id === it.read_id));
  return doubt && { code: 'mass-shift', message: doubt.message };
}
