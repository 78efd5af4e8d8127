import {
  addDays,
  addMonths,
  addPeriods,
  daysBetween,
  earlier,
  later,
  NEVER,
  periodOf,
  shareDays,
  type Periods,
  type Span,
} from '../../core/dates.js';
import { meteringOf } from '../../engine/tariff/metering.js';
import type { BookRead } from './packed-books.js';
import { meteringOn, type Served } from './service.js';

/**
 * The periods on whose bill some unbilled days could belong. This bounds what the calendar may do, and does not repeat
 * it: a whole read belongs to its own period, and anything less to a cycle that ends within an interval.
 */

const WHOLE_DAYS_A_MONTH = 25;

interface Pace {
  /** That the prices are for. */
  readonly months: number;
  /** Between the group's bills, or 0 with no group. */
  readonly every: number;
}

function paceOf(served: Served, days: Span): Pace {
  const months = [days.to, addDays(days.to, 31)].map((day) => meteringOn(served, day)?.months ?? 1);
  const nextBilled = served.cycles.find((cycle) => cycle.from >= days.from);
  const groups = served.books.groups.map((it) => it.every_months ?? 0);
  return {
    months: Math.max(...months),
    every: Math.max(0, ...groups, (nextBilled?.months ?? 1) > 1 ? (nextBilled?.months ?? 0) : 0),
  };
}

function isWhole(read: BookRead, { months }: Pace): boolean {
  return daysBetween(read.from_date, read.to_date) >= WHOLE_DAYS_A_MONTH * months;
}

/** A read that made estimates good is billed only for its days after them. */
function afterEstimates(read: BookRead, { books }: Served): BookRead {
  const trueUp = books.trueUps.find((it) => it.isCurrent && it.read_id === read.id);
  return trueUp ? { ...read, from_date: trueUp.from_date } : read;
}

function waitForGroup({ months, every }: Pace): number {
  return every === months ? 0 : Math.max(0, every - 1);
}

/** Where meters miss readings in turn, each long read reaches into the next, and the last of them ends the cycle. */
function longReadsFrom(read: BookRead, reads: readonly BookRead[], pace: Pace): BookRead[] {
  const isLong = (it: BookRead): boolean => isWhole(it, { ...pace, months: 2 * pace.months });
  const next = reads.find((it) => isLong(it) && it.from_date < read.to_date && it.to_date > read.to_date);
  return next && isLong(read) ? [next, ...longReadsFrom(next, reads, pace)] : [];
}

function periodsOfWholeRead(read: BookRead, { reads }: Served, pace: Pace): Periods {
  const others = reads.filter(
    (it) => it !== read && it.from_date <= addDays(read.to_date, 3) && it.to_date > read.from_date,
  );
  const beside = others.filter((it) => it.from_date < read.to_date);
  const follower = others.find((it) => it.from_date >= read.to_date);
  const mayGrow = follower ? !isWhole(follower, pace) : read.origin === 'register';
  const chained = beside.flatMap((it) => longReadsFrom(it, reads, pace));
  const periods = [read, ...beside, ...chained].map((it) => it.period);
  const last = addPeriods(periods.reduce(later), (mayGrow ? pace.months : 0) + waitForGroup(pace));
  return { first: periods.reduce(earlier), last };
}

function periodsOfPart(period: string, days: Span, { reads }: Served, pace: Pace): Periods {
  const interval = Math.max(pace.months, pace.every);
  const following = reads.filter((it) => it.to_date > days.from && it.from_date <= addMonths(days.to, interval));
  const latest = following.map((it) => it.period).reduce(later, addPeriods(period, interval));
  return {
    first: addPeriods(period, -interval),
    last: addPeriods(latest, pace.every > 0 ? Math.max(1, waitForGroup(pace)) : 0),
  };
}

function needsNoRead(served: Served): boolean {
  const { books, horizon, reads } = served;
  return reads.length === 0 && books.terms.every((term) => !meteringOf(horizon.tariff, term.schedule).usesWater);
}

/** `days` lie within one read or, with none, within one month. */
export function owedBy(days: Span, read: BookRead | undefined, served: Served): Periods {
  const pace = paceOf(served, days);
  // A file may label its reads with later months than their own.
  const labels = served.reads.filter((it) => it.to_date <= days.from).map((it) => it.period);
  const period = read?.period ?? labels.reduce(later, periodOf(days.from));
  let periods = periodsOfPart(period, days, served, pace);
  if (read && isWhole(afterEstimates(read, served), pace)) periods = periodsOfWholeRead(read, served, pace);
  else if (needsNoRead(served))
    periods = { first: period, last: addPeriods(period, pace.months - 1 + Math.max(0, pace.every - 1)) };

  // Nothing waits beyond the service's last read, or beyond a bill for later days.
  const closed = served.days.find((it) => shareDays(it, days))?.to ?? NEVER;
  const lastReads = served.reads.filter((it) => it.from_date < closed && it.to_date > days.from).map((it) => it.period);
  const nextBill = served.cycles.filter((cycle) => cycle.from >= days.to).map((cycle) => cycle.bill.period);
  const limit = [[periodOf(closed), ...lastReads].reduce(later), ...nextBill].reduce(earlier);
  return { first: periods.first, last: later(period, earlier(periods.last, limit)) };
}
