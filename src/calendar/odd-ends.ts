import { daysBetween, earlier, lastDayBefore, periodOf } from '../core/dates.js';
import { countCharges } from './charge-count.js';
import { isFinalCycle, needsRead, type Cycle, type Service } from './cycle.js';
import { intervalDays, isScrap, isWholeLength, SLIP_DAYS } from './intervals.js';

/** Where a flat service's calendar months meet its reads. No rule here looks past the next cycle, so a later read undoes none. */

/** Whether the days `before` a read cycle are part of it. If they are their month's only cycle, they keep its charge. */
function takesIn(cycle: Cycle, before: Cycle, { rules }: Service): boolean {
  if (before.reads.length > 0 || before.to !== cycle.from || needsRead(cycle.term, rules)) return false;
  if (cycle.months > 1 || before.months > 1) return isScrap(before, before.months);
  if (daysBetween(before.from, before.to) <= SLIP_DAYS) return true;
  const daysOverAMonth = daysBetween(before.from, cycle.to) - intervalDays(cycle.parts);
  const month = earlier(cycle.ownPeriod, periodOf(lastDayBefore(cycle.to)));
  return before.ownPeriod >= month && before.parts === 1 && !isWholeLength(daysOverAMonth, 1);
}

/** Where a tariff prorates, the days that earlier charges have paid for are not counted again. */
function lessDaysPaid(cycle: Cycle, before: readonly Cycle[], service: Service): Cycle {
  if (!service.rules.tariff.definition.proration || cycle.parts > 1) return cycle;
  const { paidUpTo = cycle.from } = countCharges(cycle, before, service);
  return cycle.from < paidUpTo && paidUpTo < cycle.to ? { ...cycle, chargedFrom: paidUpTo } : cycle;
}

function joined(before: Cycle, next: Cycle): Cycle {
  return { ...before, to: next.to, reads: [...before.reads, ...next.reads] };
}

/** Whether the `cycles` so far, which end in a read one, have paid for the `next` already, as calendar months would have. */
function isPaidFor(next: Cycle, cycles: readonly Cycle[], service: Service): boolean {
  const before = cycles.at(-1);
  if (before?.to !== next.from || before.reads.length === 0 || before.term !== next.term) return false;
  const { paidUpTo, monthsBehind } = countCharges(joined(before, next), cycles.slice(0, -1), service);
  return paidUpTo !== undefined && monthsBehind === 0;
}

function joinLast(cycles: Cycle[], next: Cycle, service: Service): void {
  const whole = joined(cycles.pop() as Cycle, next);
  cycles.push(lessDaysPaid(whole, cycles, service));
}

/** A month's second read, or a final one, is no charge of its own if the count shows it paid for. */
export function addReadCycle(cycles: Cycle[], cycle: Cycle, service: Service): void {
  const before = cycles.at(-1);
  const mayBeExtra = before?.ownPeriod === cycle.ownPeriod || isFinalCycle(cycle);
  if (before && takesIn(cycle, before, service)) cycles.splice(-1, 1, { ...cycle, from: before.from });
  else if (mayBeExtra && isPaidFor(cycle, cycles, service)) joinLast(cycles, cycle, service);
  else cycles.push(isFinalCycle(cycle) ? lessDaysPaid(cycle, cycles, service) : cycle);
}

/** Whether a stretch's last days, which are unread, are part of the read cycle before them: they are few, or paid for. */
function isTail(last: Cycle, cycles: readonly Cycle[], service: Service): boolean {
  const before = cycles.at(-1);
  if (before?.to !== last.from || before.reads.length === 0) return false;
  if (daysBetween(last.from, last.to) <= service.rules.settings.gap_days) return true;
  const isFewDays = last.ownPeriod === before.ownPeriod && isScrap(last, last.months);
  if (isFewDays) return countCharges(joined(before, last), cycles.slice(0, -1), service).monthsBehind === 0;
  return isPaidFor(last, cycles, service);
}

/** Of some unbroken `months`, only the first can be out of step: a few days left over, paid for already, or with months to make up. */
export function addCalendarCycles(cycles: Cycle[], months: readonly Cycle[], service: Service): void {
  const [first, second] = months;
  if (!first) return;
  if (isFinalCycle(first) && isTail(first, cycles, service)) return joinLast(cycles, first, service);
  const { paidUpTo = first.from, monthsBehind } = countCharges(first, cycles, service);
  const isLeftOver = cycles.at(-1)?.to === first.from && daysBetween(first.from, first.to) <= SLIP_DAYS;
  if (second && (isLeftOver || paidUpTo >= first.to))
    return addCalendarCycles(cycles, [{ ...second, from: first.from }, ...months.slice(2)], service);
  cycles.push(lessDaysPaid({ ...first, parts: first.parts + monthsBehind }, cycles, service), ...months.slice(1));
}
