import {
  addDays,
  addPeriods,
  dayInPeriod,
  dayOf,
  daysBetween,
  isMonthEnd,
  monthOf,
  periodOf,
  type Span,
} from '../core/dates.js';

/** Accounts that are billed together: every so many months, of which `month` is one. */
export interface Group {
  readonly every: number;
  readonly month: number;
  readonly readDay?: number;
}

/** What sets the pace of a service: how many months its prices are for, and the account's group. */
export interface Rhythm {
  readonly months: number;
  readonly group: Group | undefined;
}

export interface Due {
  /** When the meter should be read. */
  readonly day: string;
  readonly period: string;
}

const MONTH_DAYS = 30;
const MEAN_MONTH_DAYS = 365.25 / 12;
/** A read this near a month's edge may belong to the month on the other side. */
export const SLIP_DAYS = 5;

export function intervalDays(months: number): number {
  return MONTH_DAYS * months;
}

/** At least five sixths of the interval. */
export function isWholeLength(days: number, months: number): boolean {
  return 6 * days >= 5 * intervalDays(months);
}

/** Under half the interval. */
export function isScrap({ from, to }: Span, months: number): boolean {
  return 2 * daysBetween(from, to) < intervalDays(months);
}

export function wholeIntervals(days: number, months: number): number {
  return Math.max(1, Math.round(days / (MEAN_MONTH_DAYS * months)));
}

/** How many months lie between two bills, and so between two reads that are needed. */
export function monthsBetweenBills({ months, group }: Rhythm): number {
  return Math.max(months, group?.every ?? 1);
}

export function isGroupMonth(group: Group | undefined, period: string): boolean {
  return !group || (monthOf(period) - group.month) % group.every === 0;
}

/** The first period, from this one on, in which the group is billed. */
export function groupPeriodFrom(group: Group | undefined, period: string): string {
  return isGroupMonth(group, period) ? period : groupPeriodFrom(group, addPeriods(period, 1));
}

/** The day of the month that a meter is read on. February 28 may stand for any later one, as the read before shows. */
export function usualDay(date: string, before?: string): number {
  if (!isMonthEnd(date)) return dayOf(date);
  return !before || isMonthEnd(before) ? 31 : Math.max(dayOf(date), dayOf(before));
}

/** When a radio's readings end a cycle in this month: on the group's read day, or else on the month's last. */
export function radioDayIn(period: string, group: Group | undefined): string {
  return dayInPeriod(period, group?.readDay ?? 31);
}

export function daysApart(a: string, b: string): number {
  return Math.abs(daysBetween(a, b));
}

/** How many days a span is from being a whole number of intervals. */
export function daysOffWhole(from: string, to: string, months: number): number {
  const intervals = wholeIntervals(daysBetween(from, to), months);
  return daysApart(dayInPeriod(addPeriods(periodOf(from), intervals * months), usualDay(from)), to);
}

export function nearestReadDay(date: string, readDay: number): string {
  const days = [-1, 0, 1].map((offset) => dayInPeriod(addPeriods(periodOf(date), offset), readDay));
  return days.reduce((best, day) => (daysApart(day, date) < daysApart(best, date) ? day : best));
}

export function isNearReadDay(date: string, group: Group | undefined): boolean {
  return group?.readDay !== undefined && daysApart(date, nearestReadDay(date, group.readDay)) <= SLIP_DAYS;
}

/** When the route next comes by, for an account that has just started or changed its group. */
function nextVisit(from: string, group: Group, day: number): Due {
  let period = groupPeriodFrom(group, periodOf(from));
  while (daysBetween(from, dayInPeriod(period, day)) <= SLIP_DAYS) period = addPeriods(period, group.every);
  return { day: dayInPeriod(period, day), period };
}

/** When a cycle that starts on `from` should end. */
export function dueAfter(from: string, { months, group }: Rhythm, isFirst: boolean, day = usualDay(from)): Due {
  const inOneInterval = dayInPeriod(addPeriods(periodOf(from), months), day);
  const due = group?.readDay ? nearestReadDay(inOneInterval, group.readDay) : inOneInterval;
  if (group?.every !== months) {
    // Monthly cycles end on the read day of every month, though the group is billed less often.
    const waitsForReadDay = isFirst && months === 1 && group?.readDay !== undefined;
    const end = waitsForReadDay ? nextVisit(from, { ...group, every: 1 }, group.readDay).day : due;
    return { day: end, period: groupPeriodFrom(group, periodOf(end)) };
  }
  if (!isFirst) {
    // With no read day to go by, a cycle that starts at a month's edge may have slipped over it.
    const slips = group.readDay ? [0] : [0, -SLIP_DAYS, SLIP_DAYS];
    const near = slips.map((slip) => periodOf(addDays(due, slip)));
    const period = near.find((it) => isGroupMonth(group, it));
    if (period) return { day: due, period };
  }
  return nextVisit(from, group, group.readDay ?? day);
}

export function dueLater({ day, period }: Due, months: number): Due {
  return { day: dayInPeriod(addPeriods(periodOf(day), months), usualDay(day)), period: addPeriods(period, months) };
}
