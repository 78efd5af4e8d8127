import { byText } from '../core/collections.js';
import { daysBetween, daysShared, earlier, later, shareDays } from '../core/dates.js';
import { rhythmOf, type Service } from './cycle.js';
import { daysApart, groupPeriodFrom, intervalDays, isWholeLength, wholeIntervals } from './intervals.js';
import { ONE_ROUND_DAYS } from './reads.js';
import type { Coverage, Use } from './records.js';

/** Meters that are read side by side share their cycles, and no day is in two. */

/** A cycle of one meter. */
export interface Cut {
  readonly from: string;
  readonly to: string;
  readonly period: string;
  readonly reads: readonly Use[];
  readonly billed: Coverage | undefined;
  /** It ended before it was due, so it is no cycle unless another follows. */
  readonly isEarly: boolean;
}

interface LaneCut extends Cut {
  /** Which of the account's meters it is of. A replacement is in the lane of the one that it replaced. */
  readonly lane: number;
  readonly months: number;
  /** The cycle that its reads are billed in, unless that is of several parts, which true reads may cut. */
  readonly billedIn: Coverage | undefined;
}

/** The cycles of all the meters that were read together. */
interface Round extends Cut {
  readonly cuts: readonly LaneCut[];
}

function inLane(cut: Cut, lane: number, service: Service): LaneCut {
  const { months } = rhythmOf(service, cut.from, cut.to);
  const names = ({ reads, parts }: Coverage): boolean => parts === 1 && cut.reads.every(({ id }) => reads.includes(id));
  return { ...cut, lane, months, billedIn: service.fixed.find(names) };
}

function lengthOf({ from, to }: Cut): number {
  return daysBetween(from, to);
}

function daysUnlike(a: Cut, b: Cut): number {
  return daysApart(a.from, b.from) + daysApart(a.to, b.to);
}

function isLong(cut: LaneCut): boolean {
  return wholeIntervals(lengthOf(cut), cut.months) > 1;
}

function alone(cut: LaneCut): Round {
  return { ...cut, cuts: [cut] };
}

function joined(round: Round, other: Round): Round {
  return {
    from: earlier(round.from, other.from),
    to: later(round.to, other.to),
    period: later(round.period, other.period),
    reads: [...round.reads, ...other.reads],
    billed: round.billed ?? other.billed,
    isEarly: round.isEarly,
    cuts: [...round.cuts, ...other.cuts],
  };
}

/** Otherwise a meter's next reading, if it came soon after the others', would put two months of its water in one cycle. */
function hasRoomFor({ cuts }: Round, cut: LaneCut): boolean {
  const isWhole = (it: LaneCut): boolean => isWholeLength(lengthOf(it), it.months);
  return !isWhole(cut) || !cuts.some((it) => it.lane === cut.lane && isWhole(it));
}

/** The cycle of other meters that this one's goes with, if any. */
function roundOf(cut: LaneCut, rounds: readonly Round[], isOpen: boolean): Round | undefined {
  const ofItsBill = cut.billedIn && rounds.find(({ cuts }) => cuts.some((it) => it.billedIn === cut.billedIn));
  if (ofItsBill) return ofItsBill;
  const beside = rounds
    .filter((it) => shareDays(it, cut) && hasRoomFor(it, cut))
    .sort((a, b) => daysApart(a.to, cut.to) - daysApart(b.to, cut.to));
  const [nearest] = beside;
  // A final cycle of a few days may end nearer than the month that this one is of.
  const [ofSameDays] = beside
    .filter((it) => daysApart(it.to, cut.to) <= ONE_ROUND_DAYS)
    .sort((a, b) => daysUnlike(a, cut) - daysUnlike(b, cut));
  const match = ofSameDays ?? beside.find((it) => it.period === cut.period);
  if (match || !nearest) return match;
  // A meter may have been taken out, so its last days wait only until the others are read.
  if (isOpen) return beside.find((it) => it.to >= cut.to);
  if (isLong(cut)) return 2 * daysApart(nearest.to, cut.to) <= intervalDays(cut.months) ? nearest : undefined;
  const shared = beside.reduce((days, it) => days + daysShared(it, cut), 0);
  return 2 * shared > lengthOf(cut) ? nearest : undefined;
}

/** Long cuts come after the others, so that no round depends on which meter it was that missed a reading. */
function roundsOf(lanes: readonly (readonly LaneCut[])[]): Round[] {
  const open = lanes.flatMap((cuts) => cuts.slice(-1).filter((cut) => cut.isEarly));
  const whole = lanes.flat().filter((cut) => !open.includes(cut));
  const rounds: Round[] = [];
  for (const cut of [...whole.filter((it) => !isLong(it)), ...whole.filter(isLong), ...open]) {
    const round = roundOf(cut, rounds, open.includes(cut));
    if (round) rounds[rounds.indexOf(round)] = joined(round, alone(cut));
    else if (!open.includes(cut)) rounds.push(alone(cut));
  }
  return rounds.sort(byText((it) => it.to));
}

function daysOfLane({ cuts }: Round, lane: number): number {
  return cuts.filter((cut) => cut.lane === lane).reduce((days, cut) => days + lengthOf(cut), 0);
}

/** Whether a meter was not read when this round ended, so that its water of those days is in the next. */
function isSkippedBy(round: Round, next: Round): boolean {
  const fullDays = Math.max(...round.cuts.map(({ lane }) => daysOfLane(round, lane)));
  const isShortOf = ({ lane, months }: LaneCut): boolean => {
    const days = daysOfLane(round, lane);
    return days === 0 || 2 * (fullDays - days) >= intervalDays(months);
  };
  return next.cuts.some((cut) => isLong(cut) && daysBetween(cut.from, round.to) > ONE_ROUND_DAYS && isShortOf(cut));
}

/** A standing bill keeps its days, and history is never billed with what is owed. */
function mayJoin(round: Round, next: Round, service: Service): boolean {
  const isHistory = ({ from, to, period }: Round): boolean =>
    groupPeriodFrom(rhythmOf(service, from, to).group, period) < service.account.firstPeriod;
  if (round.billed) return false;
  return next.billed ? next.billed.from < round.to : isHistory(round) === isHistory(next);
}

/** Rounds that one meter's read spans make one long cycle, as they would if it were the only meter. */
function withoutSkipped(rounds: readonly Round[], service: Service): Round[] {
  const kept: Round[] = [];
  const takesInLast = (round: Round): boolean => {
    const last = kept.at(-1);
    return last !== undefined && isSkippedBy(last, round) && mayJoin(last, round, service);
  };
  for (let round of rounds) {
    while (takesInLast(round)) round = joined(round, kept.pop() as Round);
    kept.push(round);
  }
  return kept;
}

/** The reading that its bill began with has been moved to another day. */
function hasLostItsStart({ billed, reads }: Cut, before: Cut | undefined): boolean {
  if (!billed || !before) return false;
  return before.to !== billed.from && reads.every((read) => read.from_date !== billed.from);
}

function firstDayOf(round: Cut, before: Cut | undefined): string {
  const billed = hasLostItsStart(round, before) ? undefined : round.billed;
  // A flat charge may have taken in some unread days, which are worked out afresh.
  const from = billed?.usesWater ? billed.from : later(billed?.from ?? '', round.from);
  // True reads may cut a cycle that was billed as several, or estimated.
  const givesWay = !billed || (!before?.billed && (billed.parts > 1 || billed.isEstimated));
  return before && givesWay ? later(from, before.to) : from;
}

/** `lanes` are each meter's cycles. The first meter leads. */
export function sideBySide(lanes: readonly (readonly Cut[])[], service: Service): Cut[] {
  const numbered = lanes.map((cuts, lane) => cuts.map((cut) => inLane(cut, lane, service)));
  const cycles: Cut[] = [];
  for (const round of withoutSkipped(roundsOf(numbered), service)) {
    const before = cycles.at(-1);
    const to = round.billed?.to ?? round.to;
    if (before && to <= before.to) cycles[cycles.length - 1] = { ...before, reads: [...before.reads, ...round.reads] };
    else cycles.push({ ...round, from: firstDayOf(round, before), to });
  }
  return cycles;
}
