import { byText } from '../../core/collections.js';
import {
  addPeriods,
  daysBetween,
  daysShared,
  earlier,
  NEVER,
  periodEnd,
  periodOf,
  periodStart,
  shareDays,
  uncovered,
  type Span,
} from '../../core/dates.js';
import type { BilledCycle } from './billed.js';
import type { BookRead } from './packed-books.js';
import { BILLED, type Entry, type Standing } from './entry.js';
import { heldByMark } from './lists.js';
import { owedBy } from './owed-by.js';
import { isCounted, meteringOn, spanOfBookRead, type Served } from './service.js';

/** Accounts for each day of a service, from the first period that was run to the last. */

function entry({ books }: Served, days: Span, standing: Standing): Entry {
  const quantity = String(daysBetween(days.from, days.to));
  return { account: books.account, what: 'days', from: days.from, to: days.to, quantity, ...standing };
}

/** Cuts days at the edges of reads and, where there is no read, at the ends of months. */
function piecesOf(span: Span, reads: readonly BookRead[]): { days: Span; read: BookRead | undefined }[] {
  const pieces = [];
  for (let from = span.from, to; from < span.to; from = to) {
    const covering = reads.filter((it) => it.from_date <= from && from < it.to_date);
    const read = covering.sort(byText((it) => it.to_date))[0];
    const nextRead = reads.find((it) => it.from_date > from)?.from_date ?? NEVER;
    to = earlier(span.to, read?.to_date ?? earlier(nextRead, periodEnd(periodOf(from))));
    pieces.push({ days: { from, to }, read });
  }
  return pieces;
}

/** Days before the first read that the utility loaded, of a service that the old system was billing. */
function isBeforeFirstRead(days: Span, served: Served): boolean {
  const { first } = served.horizon;
  const months = Math.max(
    meteringOn(served, days.to)?.months ?? 1,
    ...served.books.groups.map((it) => it.every_months ?? 1),
  );
  const firstRead = served.reads.find((read) => read.period >= first);
  return (
    served.days.some((it) => it.from < periodStart(first) && it.to > days.from) &&
    firstRead !== undefined &&
    days.to <= firstRead.from_date &&
    periodOf(firstRead.from_date) < addPeriods(first, months)
  );
}

/** A flat charge's unread days may go with the read after them, and so share its fate if that is on no bill. */
function standingOfReadAfter({ to }: Span, served: Served): Standing | undefined {
  const read = served.reads.find((it) => it.from_date === to);
  if (!read || served.cycles.some((cycle) => shareDays(cycle, spanOfBookRead(read)))) return undefined;
  return served.lists.standingOf({ first: read.period, last: read.period });
}

/** A read that has come to reach into a marked bill's days goes on that bill's replacement. */
function standingOfDays(days: Span, read: BookRead | undefined, served: Served): Standing {
  // A fee for a longer interval waits for its own bill, whatever has been read and waived meanwhile.
  const { usesWater = true, months = 1 } = meteringOn(served, days.to) ?? {};
  const standing = served.lists.standingOf(owedBy(days, read, served), !read || (!usesWater && months > 1));
  if (standing.state !== 'lost') return standing;
  if (!read) return usesWater ? standing : (standingOfReadAfter(days, served) ?? standing);
  const reached = served.cycles.find((cycle) => cycle.bill.mark !== null && shareDays(cycle, spanOfBookRead(read)));
  return reached ? heldByMark(reached.bill) : standing;
}

/** A read of an empty house may take in the first or last day of a metered service. That day is billed with the others. */
function isOfVacancy(read: BookRead, served: Served): boolean {
  const { gapDays } = served.horizon;
  const span = spanOfBookRead(read);
  const outside = uncovered(span, served.days).reduce((days, it) => days + daysBetween(it.from, it.to), 0);
  const touches = (days: Span): boolean => daysShared(days, span) <= gapDays && uncovered(days, [span]).length > 0;
  const isMostlyOutside = 2 * outside >= daysBetween(span.from, span.to);
  return isMostlyOutside && served.days.every(touches) && meteringOn(served, read.to_date)?.usesWater === true;
}

function unbilledDays(served: Served): Entry[] {
  const { horizon, cycles } = served;
  const counts = (read: BookRead): boolean => isCounted(read, served, meteringOn(served, read.to_date));
  const reads = served.reads.filter(
    (read) => counts(read) && (read.period < horizon.first || !isOfVacancy(read, served)),
  );
  const settled = [
    ...cycles.flatMap((cycle) => [cycle, ...cycle.water]),
    ...reads.filter((read) => read.period < horizon.first).map(spanOfBookRead),
    { from: '', to: periodStart(horizon.first) },
    { from: periodEnd(horizon.last), to: NEVER },
  ];
  return served.days
    .flatMap((span) => uncovered(span, settled))
    .flatMap((span) => piecesOf(span, reads))
    .flatMap(({ days, read }) => {
      const standing = standingOfDays(days, read, served);
      if (standing.state === 'held' || read) return [entry(served, days, standing)];
      // Some files start each read on the day after the last one ended.
      const edges = [...cycles, ...reads.map(spanOfBookRead)];
      const [unread] = served.days.flatMap((span) => uncovered(span, edges)).filter((it) => shareDays(it, days));
      const isTolerated =
        unread && unread.to !== NEVER && edges.length > 0 && daysBetween(unread.from, unread.to) <= horizon.gapDays;
      if (isTolerated && edges.some((it) => it.to === unread.from || it.from === unread.to))
        return [entry(served, days, BILLED)];
      return isBeforeFirstRead(days, served) ? [] : [entry(served, days, standing)];
    });
}

function daysOutsideService(cycle: BilledCycle, served: Served): Entry[] {
  const { bill } = cycle;
  const wasAccepted = served.books.exceptions.some(
    (it) =>
      it.period === bill.period && it.resolved_by !== null && ['closed-account', 'before-service'].includes(it.code),
  );
  const isWhollyOutside = !served.days.some((it) => shareDays(it, cycle));
  const outside = uncovered(cycle, served.days).filter(
    (it) => isWhollyOutside || daysBetween(it.from, it.to) > served.horizon.gapDays,
  );
  if (bill.mark !== null) return outside.map((days) => entry(served, days, heldByMark(bill)));
  const reason = `Bill ${bill.bill}, of ${bill.period}, covers these days, when the account was not in service.`;
  return wasAccepted ? [] : outside.map((days) => entry(served, days, { state: 'unfounded', reason }));
}

export function daysOfService(served: Served): Entry[] {
  return [
    ...served.cycles.map((cycle) => entry(served, cycle, BILLED)),
    ...served.cycles.flatMap((cycle) => daysOutsideService(cycle, served)),
    ...unbilledDays(served),
  ];
}
