import { addMonths, dayInPeriod, daysBetween, periodOf, type Span } from '../core/dates.js';
import {
  daysApart,
  dueAfter,
  dueLater,
  isGroupMonth,
  nearestReadDay,
  wholeIntervals,
  type Due,
  type Group,
  type Rhythm,
} from './intervals.js';
import { ONE_ROUND_DAYS } from './reads.js';

/**
 * A group's meters are read on rounds, and each round ends one cycle. If one is missed, a reading of the month before or
 * after may end that cycle instead. It then stands for the round, which must not end another.
 */

/** A cycle, and through `before` all those that led up to it. */
export interface Trail extends Span {
  readonly before: Trail | undefined;
}

type RhythmOf = (from: string, to: string) => Rhythm;

export function trailOf(cycles: readonly Span[]): Trail | undefined {
  return cycles.reduce<Trail | undefined>((before, { from, to }) => ({ from, to, before }), undefined);
}

/** The group, if its rounds are an interval of several months apart. */
function pacingGroup({ months, group }: Rhythm): Group | undefined {
  return months > 1 && group?.every === months ? group : undefined;
}

function isOnARound(date: string, group: Group): boolean {
  return isGroupMonth(group, periodOf(group.readDay ? nearestReadDay(date, group.readDay) : date));
}

/** A reading that is about half-way between two rounds counts for the earlier. */
const HALF_WAY_DAYS = 10;

/** How many rounds, from the one that is `due`, a cycle reaches. */
function roundsFrom(due: Due, to: string, { every }: Group): number {
  return wholeIntervals(daysBetween(addMonths(due.day, -every), to) - HALF_WAY_DAYS, every);
}

/** The last round that a cycle stands for. Undefined if it was of another group or interval. */
function lastRoundOf({ from, to, before }: Trail, group: Group, rhythmOf: RhythmOf): Due | undefined {
  const rhythm = rhythmOf(from, to);
  const own = pacingGroup(rhythm);
  if (own?.every !== group.every || (own.month - group.month) % group.every !== 0) return undefined;
  // The earliest cycle at hand need not be the service's first.
  const due = before ? dueFollowing(from, rhythm, before, rhythmOf) : dueAfter(from, rhythm, false);
  const parts = Math.min(roundsFrom(due, to, group), wholeIntervals(daysBetween(from, to), group.every));
  return dueLater(due, (parts - 1) * group.every);
}

/** When a cycle that starts on `from` should end, given those before it. */
export function dueFollowing(
  from: string,
  rhythm: Rhythm,
  before: Trail | undefined,
  rhythmOf: RhythmOf,
  day?: number,
): Due {
  const due = dueAfter(from, rhythm, !before, day);
  const group = pacingGroup(rhythm);
  if (!before || !group || isOnARound(from, group)) return due;
  const last = lastRoundOf(before, group, rhythmOf);
  const wasOnTime = last !== undefined && daysApart(from, last.day) <= ONE_ROUND_DAYS;
  // A read day that has moved later would otherwise bring the last round back.
  if (!last || (wasOnTime && due.period > last.period)) return due;
  const next = dueLater(last, group.every);
  if (daysBetween(from, next.day) <= ONE_ROUND_DAYS) return due;
  return group.readDay ? { ...next, day: dayInPeriod(next.period, group.readDay) } : next;
}

/** A long cycle is priced as no more cycles than the rounds that it stands for, since the next round will end another. */
export function mostPartsOf({ from, to, before }: Trail, rhythmOf: RhythmOf): number {
  const rhythm = rhythmOf(from, to);
  const group = pacingGroup(rhythm);
  return group ? roundsFrom(dueFollowing(from, rhythm, before, rhythmOf), to, group) : Infinity;
}
