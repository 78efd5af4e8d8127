import { addPeriods, daysBetween, later, periodOf } from '../core/dates.js';
import { isSameMeter } from '../core/meter-names.js';
import { dueFollowing, type Trail } from './group-rounds.js';
import {
  daysApart,
  daysOffWhole,
  dueAfter,
  groupPeriodFrom,
  intervalDays,
  isNearReadDay,
  isWholeLength,
  radioDayIn,
  SLIP_DAYS,
  type Rhythm,
} from './intervals.js';
import { daysOf, ONE_ROUND_DAYS, SWAP_DAYS, type Dated } from './reads.js';
import type { CalendarRules, Coverage, Read, Use } from './records.js';

/** Where one cycle of a meter ends and the next begins. Readings and reads by use are cut by these same rules. */

/** A read, or the days between two readings that are not yet a read. */
export interface Piece extends Dated {
  readonly id?: number;
  readonly origin: Read['origin'] | 'readings';
  readonly period: string;
}

export interface Cutting {
  readonly settings: CalendarRules['settings'];
  /** Cycles that standing bills cover. No cycle runs past the last day of one, or into a whole one. */
  readonly fixed: readonly Coverage[];
  readonly reads: readonly Use[];
  /** The days on which service ends. */
  readonly closings: readonly string[];
  readonly rhythmOf: (from: string, to: string) => Rhythm;
}

/** The pieces of one cycle. */
export interface CutPieces<Row extends Piece = Piece> extends Trail {
  readonly pieces: readonly Row[];
}

/** Readings a week apart or less, several in a row, come from a radio and not from a route. */
const DENSE_DAYS = 8;
export const DENSE_PIECES = 4;

/** A cycle as far as it has been put together. */
interface Growing {
  readonly from: string;
  readonly last: Piece;
  /** The cycle before it, unless it is the first. */
  readonly before: Trail | undefined;
  /** The bill that ends where it starts. */
  readonly after: Coverage | undefined;
}

/** A bill for only the end of a cycle takes in the rest, when that is reported late. */
function isBilledEdge(end: string, nextStart: string, fixed: readonly Coverage[]): boolean {
  return fixed.some(
    ({ from, to, months }) => to === end || (from === nextStart && isWholeLength(daysBetween(from, to), months)),
  );
}

function canAdjoin(last: Piece, next: Piece, { settings, fixed }: Cutting): boolean {
  const pause = daysBetween(last.to_date, next.from_date);
  const allowed = isSameMeter(last.meter, next.meter) ? settings.gap_days : Math.max(settings.gap_days, SWAP_DAYS);
  return pause >= 0 && pause <= allowed && !isBilledEdge(last.to_date, next.from_date, fixed);
}

/**
 * The rhythm that a cycle is cut to. Where a group is billed less often than its prices are for, each whole interval may
 * end one. Any other reading after the first interval is only a check on the way to the group's round.
 */
export function paceOf(from: string, to: string, { rhythmOf }: Cutting): Rhythm {
  const rhythm = rhythmOf(from, to);
  const { months, group } = rhythm;
  if (!group || group.every <= months) return rhythm;
  const isPastOneInterval = daysBetween(from, to) > intervalDays(months) + ONE_ROUND_DAYS;
  return isPastOneInterval && daysOffWhole(from, to, months) > SLIP_DAYS ? { months: group.every, group } : rhythm;
}

function joins({ from, last, before, after }: Growing, piecesSoFar: number, next: Piece, cutting: Cutting): boolean {
  const end = last.to_date;
  const nextEnd = next.to_date;
  const rhythm = paceOf(from, end, cutting);
  const { months } = rhythm;
  const days = daysBetween(from, end);
  const isNextShort = !isWholeLength(daysOf(next), months);
  if ((isWholeLength(days, months) && !isNextShort) || !canAdjoin(last, next, cutting)) return false;

  const { day: due } = dueFollowing(from, rhythm, before, cutting.rhythmOf);
  const longDays = cutting.settings.long_cycle_days * months;
  const offTogether = daysOffWhole(from, nextEnd, months);
  // A long cycle may grow to a whole number of intervals, unless it has reached its group's read day.
  const isNearer =
    days > longDays
      ? isNextShort && offTogether < daysOffWhole(from, end, months) && !isNearReadDay(end, rhythm.group)
      : daysApart(nextEnd, due) < daysApart(end, due);
  // A first read shows when the route comes. The last of a radio's shows only when that fell silent.
  const isFirstVisit = !before && piecesSoFar < DENSE_PIECES;
  const isStub = !isFirstVisit && 3 * days < 2 * intervalDays(months) && daysApart(end, due) > SLIP_DAYS;
  if (!isNearer && !isStub) return false;

  const isRegister = next.origin === 'readings' || next.origin === 'register';
  if (isRegister && !isFirstVisit) return true;
  const isSwap = !isSameMeter(last.meter, next.meter);
  const isLeftOver = after !== undefined && periodOf(end) <= after.period;
  const makesWhole = offTogether < daysOffWhole(next.from_date, nextEnd, months);
  if (isSwap || isLeftOver) return isNearer || makesWhole || daysBetween(from, nextEnd) <= longDays;
  // Derived reads were cut already, with all the readings in view.
  const areDerived = last.origin === 'register' && next.origin === 'register';
  if (areDerived && months === 1 && last.period !== next.period) return false;
  const isWholeCycle = (start: string, stop: string): boolean =>
    isWholeLength(daysBetween(start, stop), months) && daysOffWhole(start, stop, months) <= offTogether;
  // Several short reads go on to their group's round, though they make an interval before it.
  const isFinished = isWholeCycle(from, end) && (piecesSoFar === 1 || months === 1);
  return !isFinished && !isWholeCycle(next.from_date, nextEnd);
}

/** The group's read day, or else the month's last, at the end of the interval. */
function closingDay({ from, last, before, after }: Growing, { months, group }: Rhythm): string {
  const dayIn = (period: string): string => radioDayIn(period, group);
  const isTooSoon = (period: string): boolean =>
    dayIn(period) < last.to_date ||
    period <= (after?.period ?? '') ||
    (before !== undefined && 2 * daysBetween(from, dayIn(period)) < intervalDays(1));
  let period = periodOf(from);
  while (isTooSoon(period)) period = addPeriods(period, 1);
  return dayIn(group?.every === months ? groupPeriodFrom(group, period) : addPeriods(period, months - 1));
}

/** Whether the pieces from `start` come from a radio. */
function areDense(pieces: readonly Piece[], start: number, count = DENSE_PIECES): boolean {
  if (start < 0 || start + count > pieces.length) return false;
  for (let at = start; at < start + count; at++) if (daysOf(pieces[at] as Piece) > DENSE_DAYS) return false;
  return true;
}

/** A radio's cycle ends on its closing day, though the radio was silent for a time before that. */
function endOfDense(pieces: readonly Piece[], start: number, cycle: Growing, cutting: Cutting): number | undefined {
  if (!areDense(pieces, start) && !areDense(pieces, start - DENSE_PIECES)) return undefined;
  const closing = closingDay(cycle, cutting.rhythmOf(cycle.from, cycle.last.to_date));
  const goesOn = (last: Piece, next: Piece): boolean => next.to_date <= closing && canAdjoin(last, next, cutting);
  let end = start;
  while (end + 1 < pieces.length && goesOn(pieces[end] as Piece, pieces[end + 1] as Piece)) end++;
  const reachesClosing = daysBetween((pieces[end] as Piece).to_date, closing) <= DENSE_DAYS;
  return reachesClosing && areDense(pieces, end, 1) ? end : undefined;
}

/** A flat charge may take in some unread days before its reads. A read of those that comes later is cut as any other. */
function firstDayRead(billed: Coverage, reads: readonly Use[]): string {
  const own = billed.usesWater ? [] : reads.filter((read) => billed.reads.includes(read.id));
  const [first] = own.length === billed.reads.length ? own : [];
  return later(billed.from, first?.from_date ?? '');
}

/** A bill of several meters ends with the last to be read, and the others' cycles end with their own reads on it. */
function endsBilled(
  { id, to_date: to }: Piece,
  next: Piece | undefined,
  billed: Coverage,
  reads: readonly Use[],
): boolean {
  if (to === billed.to) return true;
  // A late reading of the same round belongs on the bill.
  if (next && daysBetween(billed.to, next.to_date) <= ONE_ROUND_DAYS) return false;
  const onBill = reads.filter((read) => billed.reads.includes(read.id));
  return onBill.some((read) => read.id === id) && onBill.some((read) => read.to_date === billed.to);
}

/** A billed cycle stays whole while a read still ends on its last day. True reads may cut one billed as several, or estimated. */
function endOfBilled(pieces: readonly Piece[], start: number, { fixed, reads }: Cutting): number | undefined {
  const { from_date: from, to_date: to } = pieces[start] as Piece;
  const billed = fixed.find((it) => it.from < to && to <= it.to);
  if (billed?.parts !== 1 || billed.isEstimated) return undefined;
  // One of several meters may have been read a few days before the bill begins.
  const leeway = billed.usesWater && billed.reads.length > 1 ? ONE_ROUND_DAYS : 0;
  if (daysBetween(from, firstDayRead(billed, reads)) > leeway) return undefined;
  const end = pieces.findLastIndex((piece) => piece.to_date <= billed.to);
  return endsBilled(pieces[end] as Piece, pieces[end + 1], billed, reads) ? end : undefined;
}

function endOfCycle(pieces: readonly Piece[], start: number, before: Trail | undefined, cutting: Cutting): number {
  const first = pieces[start] as Piece;
  const from = first.from_date;
  const cycle = { from, last: first, before, after: cutting.fixed.find((it) => it.to === from) };
  const known = endOfBilled(pieces, start, cutting) ?? endOfDense(pieces, start, cycle, cutting);
  if (known !== undefined) return known;
  let end = start;
  while (end + 1 < pieces.length && joins(cycle, end - start + 1, pieces[end + 1] as Piece, cutting))
    cycle.last = pieces[++end] as Piece;
  return end;
}

/** Late readings may leave a few days before the edge of a bill. They cannot go with the next cycle, so they go with the last. */
function isStranded({ from, to, pieces }: CutPieces, before: CutPieces, cutting: Cutting): boolean {
  const { fixed, closings } = cutting;
  if (!isBilledEdge(to, to, fixed) || closings.includes(to) || fixed.some((it) => it.from === from)) return false;
  const rhythm = cutting.rhythmOf(from, to);
  // After a change of group, a short cycle may end just when it is due.
  const isDue = daysApart(to, dueAfter(from, rhythm, false).day) <= SLIP_DAYS;
  const isFewDays = 3 * daysBetween(from, to) < intervalDays(rhythm.months);
  return isFewDays && !isDue && canAdjoin(before.pieces.at(-1) as Piece, pieces[0] as Piece, cutting);
}

/** `pieces` are one lane's, in date order, within one stretch of service. The last cut may not be a whole cycle yet. */
export function cutIntoCycles<Row extends Piece>(pieces: readonly Row[], cutting: Cutting): CutPieces<Row>[] {
  const cuts: CutPieces<Row>[] = [];
  for (let start = 0, end; start < pieces.length; start = end + 1) {
    const before = cuts.at(-1);
    end = endOfCycle(pieces, start, before, cutting);
    const own = pieces.slice(start, end + 1);
    const cut = { from: (own[0] as Row).from_date, to: (own.at(-1) as Row).to_date, before, pieces: own };
    if (before && isStranded(cut, before, cutting))
      cuts[cuts.length - 1] = { ...before, to: cut.to, pieces: [...before.pieces, ...own] };
    else cuts.push(cut);
  }
  return cuts;
}
