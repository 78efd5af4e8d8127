import {
  addPeriods,
  dayOf,
  daysBetween,
  earlier,
  lastDayBefore,
  later,
  monthsBetween,
  NEVER,
  periodEnd,
  periodOf,
  periodStart,
  shareDays,
  uncovered,
  type Periods,
  type Span,
} from '../core/dates.js';
import { meteringOf } from '../engine/tariff/metering.js';
import { needsRead, rhythmOf, type Cycle, type Service } from './cycle.js';
import { groupPeriodFrom, intervalDays, isGroupMonth, isWholeLength } from './intervals.js';
import { addCalendarCycles, addReadCycle } from './odd-ends.js';
import { spanOfRead } from './reads.js';
import type { Coverage, Use } from './records.js';
import { spanOfTerm, termFor } from './service.js';

/** A service that needs no read is billed by calendar months for the days that no read covers. */

/** Days of a stretch between its read cycles. */
interface Opening extends Span {
  readonly before: Cycle | undefined;
  readonly after: Cycle | undefined;
  /** A read has begun a cycle here, and the next would finish it. */
  readonly isBegun: boolean;
}

/** The days on which this service, or one that it shares its bills with, waits for a read. */
function daysOfWaiting({ timeline, account, rules }: Service): Span[] {
  const monthsOf = (schedule: string): number => meteringOf(rules.tariff, schedule).months;
  const ownMonths = monthsOf(timeline.at(-1)?.schedule ?? '');
  return account.timelines.flatMap((terms) =>
    terms
      .filter((term) => needsRead(term, rules) && (terms === timeline || monthsOf(term.schedule) >= ownMonths))
      .map(spanOfTerm),
  );
}

/** The last month of a cycle that has used up the months to `spent`. A first cycle is cut short to fit the group. */
function lastMonthOf(service: Service, from: string, spent: string, isFirst: boolean): string {
  for (let month = addPeriods(spent, 1); ; month = addPeriods(month, 1)) {
    const { months, group } = rhythmOf(service, from, periodEnd(month));
    const fitsGroup =
      isFirst && group && group.every % months === 0 && isGroupMonth({ ...group, every: months }, month);
    if (fitsGroup || monthsBetween(spent, month) >= months) return month;
  }
}

/** A monthly bill may begin with days left over from a read. Once that read is gone, their month is a cycle again. */
function lastMonthBilled(billed: Coverage | undefined, open: string): string | undefined {
  if (!billed || dayOf(billed.to) !== 1) return undefined;
  return billed.months === 1 ? open : periodOf(lastDayBefore(billed.to));
}

/** `open` is the first month that no cycle has charged for. Days left over from the one before go with it. */
function calendarCycle(service: Service, stretch: Span, { from, to: until }: Span, spent: string, open: string): Cycle {
  const fixed = service.fixed.filter((it) => it.reads.length === 0 && it.to > later(from, periodStart(open)));
  const billed = fixed.find((it) => periodOf(it.from) <= open);
  const lastMonth = lastMonthBilled(billed, open) ?? lastMonthOf(service, from, spent, from === stretch.from);
  const nextBilled = fixed.find((it) => periodOf(it.from) > open)?.from ?? NEVER;
  const to = [periodEnd(lastMonth), until, nextBilled].reduce(earlier);
  const ownPeriod = later(periodOf(lastDayBefore(to)), addPeriods(spent, to === stretch.to ? 0 : 1));
  const { months, group } = rhythmOf(service, from, to);
  const finalPeriod = stretch.to === NEVER ? NEVER : periodOf(lastDayBefore(stretch.to));
  return {
    from,
    to,
    period:
      billed?.to === to ? billed.period : earlier(groupPeriodFrom(group, ownPeriod), later(ownPeriod, finalPeriod)),
    ownPeriod,
    term: termFor(service.timeline, to),
    reads: [],
    months,
    group,
    parts: Math.max(1, Math.round(monthsBetween(spent, ownPeriod) / months)),
    stretch,
  };
}

/** Whether the rest of its month is still to be charged, as when metered service ends on the 1st. */
function leavesItsMonth({ to, reads, months, ownPeriod, term }: Cycle, { rules }: Service): boolean {
  if (months > 1 || reads.length === 0 || ownPeriod !== periodOf(to) || !needsRead(term, rules)) return false;
  return isWholeLength(daysBetween(to, periodEnd(ownPeriod)), 1);
}

/** The last month that has had its charge. However early a read's label is, the months of its days are gone. */
function monthSpentBefore({ from }: Span, { before, isBegun }: Opening, service: Service): string {
  const monthBefore = addPeriods(periodOf(from), -1);
  if (before?.to !== from) return isBegun ? periodOf(from) : monthBefore;
  return leavesItsMonth(before, service) ? monthBefore : later(before.ownPeriod, monthBefore);
}

/** A read's label may be months before its days, and what it takes in must not depend on the periods that are asked about. */
function mayJoinRead(day: string, { from, before, after }: Opening): boolean {
  return after !== undefined || (before !== undefined && monthsBetween(from, day) <= 1);
}

/** Cycles for some unread days, as far as the last period that is asked about. */
function cyclesOver(days: Span, opening: Opening, service: Service, stretch: Span, last: string): Cycle[] {
  const cycles: Cycle[] = [];
  let spent = monthSpentBefore(days, opening, service);
  for (let from = days.from; from < days.to && (spent <= last || mayJoinRead(from, opening));) {
    const followsCycle = from === opening.before?.to || from > days.from;
    const open = followsCycle ? later(periodOf(from), addPeriods(spent, 1)) : periodOf(from);
    const cycle = calendarCycle(service, stretch, { from, to: days.to }, spent, open);
    cycles.push(cycle);
    from = cycle.to;
    spent = cycle.ownPeriod;
  }
  return cycles;
}

/** Where to start, when the service began before the records at hand do. */
function firstKnownDay({ timeline, account, rules, fixed }: Service, stretch: Span, { first }: Periods): string {
  if (periodOf(stretch.from) >= account.knownFrom) return stretch.from;
  const [billed] = fixed;
  if (billed && billed.period < first) return later(stretch.from, billed.from);
  const isMonthly = timeline.every((term) => meteringOf(rules.tariff, term.schedule).months === 1);
  return isMonthly ? periodStart(account.knownFrom) : stretch.from;
}

/** The opening's days that wait for no read. A few that were waiting when the need ended go with those after them. */
function unreadDays(opening: Opening, waiting: readonly Span[]): Span[] {
  const spans = uncovered(opening, waiting);
  const [first] = spans;
  const { before } = opening;
  if (first && before && daysBetween(opening.from, first.from) < intervalDays(before.months))
    spans[0] = { from: opening.from, to: first.to };
  return spans;
}

/** `cycles` are the stretch's read cycles, and `reads` all its reads. Returns them with calendar months between. */
export function withUnreadCycles(
  cycles: Cycle[],
  reads: readonly Use[],
  service: Service,
  stretch: Span,
  periods: Periods,
): Cycle[] {
  const { timeline, rules } = service;
  if (timeline.every((term) => needsRead(term, rules))) return cycles;
  const waiting = daysOfWaiting(service);
  const all: Cycle[] = [];
  for (let at = 0; at <= cycles.length; at++) {
    const before = all.at(-1);
    const after = cycles[at];
    const span = { from: before?.to ?? firstKnownDay(service, stretch, periods), to: after?.from ?? stretch.to };
    const opening = { ...span, before, after, isBegun: reads.some((read) => shareDays(spanOfRead(read), span)) };
    for (const days of unreadDays(opening, waiting))
      addCalendarCycles(all, cyclesOver(days, opening, service, stretch, periods.last), service);
    if (after) addReadCycle(all, after, service);
  }
  return all;
}
