import { addPeriods, daysBetween, monthsBetween, periodOf, type Span } from '../core/dates.js';
import {
  dueAfter,
  dueLater,
  groupPeriodFrom,
  isGroupMonth,
  nearestReadDay,
  wholeIntervals,
  type Due,
  type Group,
  type Rhythm,
} from './intervals.js';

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

function monthOfReading(date: string, { readDay }: Group): string {
  return periodOf(readDay ? nearestReadDay(date, readDay) : date);
}

/** Of two rounds that are as near to a day, it is the earlier. */
function nearestRound(date: string, group: Group): string {
  const month = monthOfReading(date, group);
  const next = groupPeriodFrom(group, month);
  return 2 * monthsBetween(month, next) < group.every ? next : addPeriods(next, -group.every);
}

function roundsFrom(due: Due, to: string, group: Group): number {
  return 1 + Math.max(0, monthsBetween(due.period, nearestRound(to, group)) / group.every);
}

/** The last round that a cycle stands for. Blank if it was of another group or interval. */
function lastRoundOf({ from, to, before }: Trail, group: Group, rhythmOf: RhythmOf): string {
  const rhythm = rhythmOf(from, to);
  const own = pacingGroup(rhythm);
  if (own?.every !== group.every || (own.month - group.month) % group.every !== 0) return '';
  const due = dueFollowing(from, rhythm, before, rhythmOf);
  const parts = Math.min(roundsFrom(due, to, group), wholeIntervals(daysBetween(from, to), group.every));
  return addPeriods(due.period, (parts - 1) * group.every);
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
  if (!before || !group || isGroupMonth(group, monthOfReading(from, group))) return due;
  return due.period > lastRoundOf(before, group, rhythmOf) ? due : dueLater(due, group.every);
}

/** A long cycle is priced as no more cycles than the rounds that it stands for, since the next round will end another. */
export function mostPartsOf({ from, to, before }: Trail, rhythmOf: RhythmOf): number {
  const rhythm = rhythmOf(from, to);
  const group = pacingGroup(rhythm);
  return group ? roundsFrom(dueFollowing(from, rhythm, before, rhythmOf), to, group) : Infinity;
}
