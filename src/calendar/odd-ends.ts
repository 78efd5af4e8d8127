import { addDays, daysBetween, earlier, periodOf, type Span } from '../core/dates.js';
import { countCharges } from './charge-count.js';
import { isFinalCycle, needsRead, type Cycle, type Service } from './cycle.js';
import { intervalDays, isWholeLength, SLIP_DAYS } from './intervals.js';

/** Where a flat service's calendar months meet its reads. No rule here looks past the next cycle, so a later read undoes none. */

function isScrap({ from, to }: Span, months: number): boolean {
  return 2 * daysBetween(from, to) < intervalDays(months);
}

/** Whether the days `before` a read cycle are part of it. If they are their month's only cycle, they keep its charge. */
function takesIn(cycle: Cycle, before: Cycle, { rules }: Service): boolean {
  if (before.reads.length > 0 || before.to !== cycle.from || needsRead(cycle.term, rules)) return false;
  if (cycle.months > 1 || before.months > 1) return isScrap(before, before.months);
  if (daysBetween(before.from, before.to) <= SLIP_DAYS) return true;
  const daysOverAMonth = daysBetween(before.from, cycle.to) - intervalDays(cycle.parts);
  const month = earlier(cycle.ownPeriod, periodOf(addDays(cycle.to, -1)));
  return before.ownPeriod >= month && before.parts === 1 && !isWholeLength(daysOverAMonth, 1);
}

function joined(before: Cycle, next: Cycle): Cycle {
  return { ...before, to: next.to, reads: [...before.reads, ...next.reads] };
}

/** Whether the `cycles` so far, which end in a read one, have paid for the `next` already, as calendar months would have. */
function isPaidFor(next: Cycle, cycles: readonly Cycle[], service: Service): boolean {
  const before = cycles.at(-1);
  if (before?.to !== next.from || before.reads.length === 0 || before.term !== next.term) return false;
  const { isByCalendar, isBehind } = countCharges(joined(before, next), cycles.slice(0, -1), service);
  return isByCalendar && !isBehind;
}

/** A month's second read, or a final one, is no charge of its own if the count shows it paid for. */
export function addReadCycle(cycles: Cycle[], cycle: Cycle, service: Service): void {
  const before = cycles.at(-1);
  const mayBeExtra = before?.ownPeriod === cycle.ownPeriod || isFinalCycle(cycle);
  if (before && takesIn(cycle, before, service)) cycles.splice(-1, 1, { ...cycle, from: before.from });
  else if (before && mayBeExtra && isPaidFor(cycle, cycles, service)) cycles.splice(-1, 1, joined(before, cycle));
  else cycles.push(cycle);
}

/** Calendar cycles that come after those `before`. Only the first can have a month to make up. */
export function withMonthMadeUp(cycles: Cycle[], before: readonly Cycle[], service: Service): Cycle[] {
  const [first] = cycles;
  if (!first || !countCharges(first, before, service).isBehind) return cycles;
  return cycles.with(0, { ...first, parts: first.parts + 1 });
}

function isTail(last: Cycle, cycles: readonly Cycle[], service: Service): boolean {
  const before = cycles.at(-1);
  if (before?.to !== last.from || before.reads.length === 0) return false;
  if (daysBetween(last.from, last.to) <= service.rules.settings.gap_days || isPaidFor(last, cycles, service))
    return true;
  const isFewDays = last.ownPeriod === before.ownPeriod && isScrap(last, last.months);
  return isFewDays && !countCharges(joined(before, last), cycles.slice(0, -1), service).isBehind;
}

/** A stretch's last days, if they are unread, are part of the read cycle before them when they are few or paid for. */
export function withTailJoined(cycles: Cycle[], service: Service): Cycle[] {
  const [before, last] = [cycles.at(-2), cycles.at(-1)];
  if (!before || !last || last.reads.length > 0 || !isFinalCycle(last)) return cycles;
  return isTail(last, cycles.slice(0, -1), service) ? cycles.toSpliced(-2, 2, joined(before, last)) : cycles;
}
