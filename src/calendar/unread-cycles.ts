import {
  addDays,
  addPeriods,
  dayOf,
  daysBetween,
  earlier,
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
import { isFinalCycle, needsRead, rhythmOf, type Cycle, type Service } from './cycle.js';
import { groupPeriodFrom, intervalDays, isGroupMonth, isWholeLength, SLIP_DAYS } from './intervals.js';
import { leavesAMonth, withMonthMadeUp } from './months-behind.js';
import { spanOfRead } from './reads.js';
import type { Use } from './records.js';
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

function lastDayBefore(to: string): string {
  return addDays(to, -1);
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

/** `open` is the first month that no cycle has charged for. Days left over from the one before go with it. */
function calendarCycle(service: Service, stretch: Span, { from, to: until }: Span, spent: string, open: string): Cycle {
  const fixed = service.fixed.filter((it) => it.reads.length === 0 && it.to > later(from, periodStart(open)));
  const billed = fixed.find((it) => periodOf(it.from) <= open);
  const lastMonth =
    billed && dayOf(billed.to) === 1
      ? periodOf(lastDayBefore(billed.to))
      : lastMonthOf(service, from, spent, from === stretch.from);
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

/** The days of a monthly read cycle's last month that come after it. */
function restOfMonth({ to, reads, months, ownPeriod }: Cycle): number {
  return months === 1 && reads.length > 0 && ownPeriod === periodOf(to) ? daysBetween(to, periodEnd(ownPeriod)) : 0;
}

/** Whether the rest of its month is still to be charged, as when metered service ends on the 1st. */
function leavesItsMonth(cycle: Cycle, { rules }: Service): boolean {
  return needsRead(cycle.term, rules) && isWholeLength(restOfMonth(cycle), 1);
}

/** Whether a flat service was read so early in its month that nearly all of that is still to be charged. */
function isReadAtMonthStart(cycle: Cycle, { rules }: Service): boolean {
  return !needsRead(cycle.term, rules) && restOfMonth(cycle) > 0 && dayOf(cycle.to) <= SLIP_DAYS;
}

/** A few days beside a read cycle are part of it. But a lone read would then leave a whole month free, half on each side. */
function takesIn(cycle: Cycle, next: Cycle | undefined, before: Cycle, service: Service): boolean {
  if (before.to !== cycle.from || !isScrap(before, before.months) || needsRead(cycle.term, service.rules)) return false;
  const isLone = !isFinalCycle(cycle) && !(next && isScrap({ from: cycle.to, to: next.from }, 1));
  if (!isLone || cycle.months > 1 || isReadAtMonthStart(cycle, service)) return true;
  return !isWholeLength(daysBetween(before.from, before.to) + restOfMonth(cycle), 1);
}

/** Cycles for some unread days, as far as the last period that is asked about. */
function cyclesOver(days: Span, opening: Opening, service: Service, stretch: Span, last: string): Cycle[] {
  const { before, isBegun } = opening;
  const cycles: Cycle[] = [];
  let spent = addPeriods(periodOf(days.from), isBegun ? 0 : -1);
  if (before?.to === days.from) spent = addPeriods(before.ownPeriod, leavesItsMonth(before, service) ? -1 : 0);
  for (let from = days.from; from < days.to && spent <= last;) {
    const followsCycle = from === before?.to || from > days.from;
    const open = followsCycle ? later(periodOf(from), addPeriods(spent, 1)) : periodOf(from);
    const cycle = calendarCycle(service, stretch, { from, to: days.to }, spent, open);
    cycles.push(cycle);
    [from, spent] = [cycle.to, cycle.ownPeriod];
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

function isScrap({ from, to }: Span, months: number): boolean {
  return 2 * daysBetween(from, to) < intervalDays(months);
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
    const [before, after] = [all.at(-1), cycles[at]];
    const span = { from: before?.to ?? firstKnownDay(service, stretch, periods), to: after?.from ?? stretch.to };
    const opening = { ...span, before, after, isBegun: reads.some((read) => shareDays(spanOfRead(read), span)) };
    const fresh = unreadDays(opening, waiting).flatMap((days) =>
      withMonthMadeUp(cyclesOver(days, opening, service, stretch, periods.last), all, service),
    );
    const last = fresh.at(-1);
    if (last && after && takesIn(after, cycles[at + 1], last, service)) {
      all.push(...fresh.slice(0, -1), { ...after, from: last.from });
    } else if (last && before?.to === last.from && last.to === stretch.to && isTail(last, all, service)) {
      all[all.length - 1] = { ...before, to: last.to };
    } else {
      all.push(...fresh, ...(after ? [after] : []));
    }
  }
  return all;
}

/** Whether a service's last few days are part of the cycle before them, which is the last of `cycles`. */
function isTail(last: Cycle, cycles: readonly Cycle[], service: Service): boolean {
  if (daysBetween(last.from, last.to) <= service.rules.settings.gap_days) return true;
  const before = cycles.at(-1) as Cycle;
  if (last.ownPeriod !== before.ownPeriod || !isScrap(last, last.months)) return false;
  return !leavesAMonth({ ...before, to: last.to }, cycles.slice(0, -1), service);
}
