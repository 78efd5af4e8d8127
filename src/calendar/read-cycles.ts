import { byText } from '../core/collections.js';
import { addPeriods, daysBetween, earlier, later, NEVER, periodOf, type Span } from '../core/dates.js';
import { meterKey } from '../core/meter-names.js';
import { meteringOf } from '../engine/tariff/metering.js';
import { cutIntoCycles, paceOf, type CutPieces, type Cutting } from './cut.js';
import { rhythmOf, type Cycle, type Service } from './cycle.js';
import { dueFollowing, mostPartsOf, trailOf } from './group-rounds.js';
import { groupPeriodFrom, isWholeLength, monthsBetweenBills, wholeIntervals, type Rhythm } from './intervals.js';
import { daysOf, lanesOf, roleOf } from './reads.js';
import type { Use } from './records.js';
import { sideBySide, type Cut } from './rounds.js';
import { termFor } from './service.js';

/** A reading any earlier than this, and in the month before, may be a check reading. */
const EARLY_DAYS = 3;

function endsEarly({ from, before, pieces }: CutPieces<Use>, cutting: Cutting, closed: string): boolean {
  const last = pieces.at(-1) as Use;
  const rhythm = paceOf(from, last.to_date, cutting);
  const isWholeByUse = last.origin !== 'register' && isWholeLength(daysBetween(from, last.to_date), rhythm.months);
  if (isWholeByUse && (pieces.length === 1 || rhythm.months === 1)) return false;
  // With no read day to go by, a new monthly account's first read shows when its route comes.
  const hasReadDay = rhythm.group?.readDay !== undefined;
  if ((!before && rhythm.months === 1 && !hasReadDay) || periodOf(closed) <= last.period) return false;
  const { day } = dueFollowing(from, rhythm, before, cutting.rhythmOf);
  const daysLeft = daysBetween(last.to_date, day);
  // Ten monthly reads are long enough for a yearly cycle, but two more are to come.
  if (isWholeByUse) return 2 * daysLeft > daysOf(last);
  // A monthly reading that slipped to the start of the month due is still the month before's.
  if (rhythm.months > 1 && isWholeLength(daysLeft, 1)) return true;
  return last.period < periodOf(day) && daysLeft > EARLY_DAYS;
}

function cutsOf(lane: readonly Use[], service: Service, closed: string): Cut[] {
  const fixed = service.fixed.filter((it) => it.reads.length > 0);
  const cutting = {
    settings: service.rules.settings,
    fixed,
    reads: service.account.reads,
    closings: [closed],
    rhythmOf: (from: string, to: string) => rhythmOf(service, from, to),
  };
  return cutIntoCycles(lane, cutting).map((cut) => {
    const { from, to, pieces: reads } = cut;
    const { period } = reads.at(-1) as Use;
    const billed = fixed.find((it) => it.to === to);
    return { from, to, period, reads, billed, isEarly: !billed && endsEarly(cut, cutting, closed) };
  });
}

/** The last cut is no cycle yet if it is early. Nor is a short one before it, which would go on its bill. */
function withoutOpenEnd(cuts: Cut[], service: Service): Cut[] {
  if (!cuts.at(-1)?.isEarly) return cuts;
  const waits = ({ from, to, isEarly }: Cut): boolean =>
    isEarly && !isWholeLength(daysBetween(from, to), rhythmOf(service, from, to).months);
  return cuts.slice(0, cuts.slice(0, -1).findLastIndex((cut) => !waits(cut)) + 1);
}

function roundsOf(reads: readonly Use[], service: Service, closed: string): Cut[] {
  const { meters } = service.account;
  const lanes = lanesOf(reads, meters);
  const [only] = lanes;
  if (only && lanes.length === 1) return withoutOpenEnd(cutsOf(only, service, closed), service);
  // The domestic meter leads, so that the number of cycles does not hang on a garden meter.
  const rank = ([{ meter } = { meter: '' }]: readonly { meter: string }[]): string =>
    `${roleOf(meter, meters) === 'domestic' ? 0 : 1} ${meterKey(meter)}`;
  return sideBySide(
    lanes.toSorted(byText(rank)).map((lane) => cutsOf(lane, service, closed)),
    service,
  );
}

function countParts(days: number, rhythm: Rhythm, schedule: string, { rules }: Service): number {
  const betweenBills = monthsBetweenBills(rhythm);
  if (days <= rules.settings.long_cycle_days * betweenBills)
    return betweenBills === rhythm.months ? 1 : wholeIntervals(days, rhythm.months);
  return rules.tariff.splitsLongCycle(schedule, days)
    ? wholeIntervals(days, rhythm.months)
    : Math.round(betweenBills / rhythm.months);
}

/** `cuts` end with the cycle's own. Only in mid-service does a group's round end the next. */
function mostParts(cuts: readonly Cut[], service: Service, stretch: Span | undefined): number {
  const trail = trailOf(cuts);
  if (!trail || !stretch || trail.to >= stretch.to) return Infinity;
  return mostPartsOf(trail, (from, to) => rhythmOf(service, from, to));
}

/** Whose bill a cycle goes on. `next` is the cycle after it. */
function billingPeriod(cut: Cut, rhythm: Rhythm, closed: string, next: Cycle | undefined, nextCut?: Cut): string {
  if (cut.billed && cut.period === periodOf(cut.to)) return cut.billed.period;
  const days = daysBetween(cut.from, cut.to);
  const { months, group } = rhythm;
  const waitsForGroup = group !== undefined && group.every > months && !isWholeLength(days, group.every);
  // What was too short to bill when it was read goes with the cycle after it, unless its group is billed before that.
  if (cut.isEarly && next && !nextCut?.billed && !isWholeLength(days, months))
    return waitsForGroup ? earlier(next.period, groupPeriodFrom(group, addPeriods(cut.period, 1))) : next.period;
  if (!waitsForGroup) return cut.period;
  return earlier(groupPeriodFrom(group, cut.period), later(cut.period, periodOf(closed)));
}

/**
 * The cycles that reads make. `reads` are in date order, and all within `stretch`, or with none all outside service.
 * Reads that are not yet a cycle are left out.
 */
export function readCycles(reads: readonly Use[], service: Service, stretch: Span | undefined): Cycle[] {
  // Use outside service waits for nothing.
  const closed = stretch ? stretch.to : '';
  const cuts = roundsOf(reads, service, closed);
  const cycles = new Array<Cycle>(cuts.length);
  for (let at = cuts.length - 1; at >= 0; at--) {
    const cut = cuts[at] as Cut;
    const term = termFor(service.timeline, earlier(cut.to, stretch?.to ?? NEVER));
    // Where reads only give the dates, no water lies in the days outside service, and they are left off.
    const bounds = stretch && !meteringOf(service.rules.tariff, term.schedule).usesWater ? stretch : cut;
    const from = later(cut.from, bounds.from);
    const to = earlier(cut.to, bounds.to);
    const rhythm = rhythmOf(service, from, to);
    const parts = countParts(daysBetween(from, to), rhythm, term.schedule, service);
    cycles[at] = {
      from,
      to,
      period: billingPeriod(cut, rhythm, closed, cycles[at + 1], cuts[at + 1]),
      ownPeriod: cut.period,
      term,
      reads: cut.reads,
      months: rhythm.months,
      group: rhythm.group,
      parts: parts > 1 ? Math.min(parts, mostParts(cuts.slice(0, at + 1), service, stretch)) : parts,
      stretch,
    };
  }
  return cycles;
}
