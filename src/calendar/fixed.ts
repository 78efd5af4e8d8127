import { daysBetween, NEVER, periodOf } from '../core/dates.js';
import { meteringOf } from '../engine/tariff/metering.js';
import { daysApart, isWholeLength } from './intervals.js';
import type { AccountRecords, CalendarRules, Coverage } from './records.js';
import { termFor, timelineFor } from './service.js';

/** Later reads are cut around a billed cycle, unless what gave it its shape no longer holds. */

/** Whether a cycle was billed for a wrong interval: its schedule has been corrected since, or the tariff says so. */
export function isMiscut(billed: Coverage, account: AccountRecords, { tariff }: CalendarRules): boolean {
  const timeline = timelineFor(account.timelines, billed.service);
  if (!timeline) return false;
  const { months } = meteringOf(tariff, termFor(timeline, billed.to).schedule);
  if (months === billed.months) return false;
  const since = tariff.definition.interval_since ?? NEVER;
  return billed.to > since || months !== meteringOf(tariff, billed.schedule).months;
}

/** It was cut short by a move-out that has been taken back, or given another day. */
function isNoLongerFinal(billed: Coverage, closings: readonly string[], { settings }: CalendarRules): boolean {
  return billed.isFinal && closings.every((day) => daysApart(day, billed.to) > settings.gap_days);
}

/** Its service ends later in the same month. Those days go on the same bill, which is cut as if it had waited for them. */
function lacksLastDays(
  billed: Coverage,
  closings: readonly string[],
  { coverage }: AccountRecords,
  rules: CalendarRules,
): boolean {
  const endsSoon = closings.some((day) => day > billed.to && periodOf(day) === periodOf(billed.to));
  if (!endsSoon || billed.isEstimated) return false;
  const later = coverage.filter((it) => it.service === billed.service && it.to > billed.to);
  return later.every((it) => isNoLongerFinal(it, closings, rules));
}

/** Its bill has a short cycle that ends only because an estimate took over there. */
function isCutByEstimate(billed: Coverage, { coverage }: AccountRecords): boolean {
  if (!billed.isEstimated) return false;
  const onItsBill = coverage.filter((it) => it.bill === billed.bill && it.service === billed.service);
  return onItsBill.slice(0, -1).some(({ from, to, months }) => !isWholeLength(daysBetween(from, to), months));
}

/** A final cycle, or a flat service's long one, may be two that were joined, which later reads can part again. */
function mayBeJoined(billed: Coverage, closings: readonly string[], { settings }: CalendarRules): boolean {
  const { usesWater, months, reads, parts, from, to } = billed;
  if (closings.includes(to)) return true;
  return !usesWater && months === 1 && reads.length > parts && daysBetween(from, to) > parts * settings.long_cycle_days;
}

/** For a cycle that is not miscut. */
export function isFixed(billed: Coverage, account: AccountRecords, rules: CalendarRules): boolean {
  if (!billed.isFixed || billed.reads.length === 0) return billed.isFixed;
  const closings = (timelineFor(account.timelines, billed.service) ?? []).flatMap((term) => term.closed ?? []);
  return !(
    lacksLastDays(billed, closings, account, rules) ||
    isNoLongerFinal(billed, closings, rules) ||
    isCutByEstimate(billed, account) ||
    mayBeJoined(billed, closings, rules)
  );
}
