import { unique } from '../../core/collections.js';
import { earlier, NEVER, periodOf, type Span } from '../../core/dates.js';
import { isSameMeter } from '../../core/meter-names.js';
import { meteringOf, type Metering } from '../../engine/tariff/metering.js';
import type { BilledCycle } from './billed.js';
import type { Books } from './books.js';
import type { BookRead, BookTerm } from './packed-books.js';
import type { Horizon } from './horizon.js';
import { Lists } from './lists.js';

/** One service of one account, as the reconciliation sees it. */
export interface Served {
  readonly books: Books;
  readonly horizon: Horizon;
  readonly lists: Lists;
  readonly name: string;
  readonly terms: readonly BookTerm[];
  /** The days in service, with those that adjoin made one. */
  readonly days: readonly Span[];
  readonly cycles: readonly BilledCycle[];
  /** The account's current reads, in date order. */
  readonly reads: readonly BookRead[];
}

export function spanOfBookRead({ from_date: from, to_date: to }: BookRead): Span {
  return { from, to };
}

function daysInService(terms: readonly BookTerm[]): Span[] {
  const spans: Span[] = [];
  let closing = NEVER;
  for (const [at, { start_date: start, end_date: end }] of terms.entries()) {
    closing = end ?? (closing > start ? closing : NEVER);
    const to = earlier(closing, terms[at + 1]?.start_date ?? NEVER);
    const from = spans.at(-1)?.to === start ? (spans.pop() as Span).from : start;
    if (from < to) spans.push({ from, to });
  }
  return spans;
}

/** A label does not make history of days that are owed, so such a read counts under the month of its last day. */
function withOwedPeriod(read: BookRead, reads: readonly BookRead[], { first }: Horizon): BookRead {
  if (read.period >= first || periodOf(read.to_date) < first) return read;
  const followsOwed = reads.some((it) => it.period >= first && it.to_date <= read.from_date);
  return followsOwed || periodOf(read.from_date) >= first ? { ...read, period: periodOf(read.to_date) } : read;
}

export function servicesOf(books: Books, horizon: Horizon, lists: Lists, cycles: readonly BilledCycle[]): Served[] {
  const current = books.reads.filter((read) => read.isCurrent);
  const reads = current.map((read) => withOwedPeriod(read, current, horizon));
  return unique([...books.terms, ...cycles].map((it) => it.service)).map((name) => {
    const terms = books.terms.filter((term) => term.service === name);
    const own = cycles.filter((cycle) => cycle.service === name);
    return { books, horizon, lists, name, terms, days: daysInService(terms), cycles: own, reads };
  });
}

/** What the schedule in force on a day asks of the meters. */
export function meteringOn({ terms, horizon }: Served, day: string): Metering | undefined {
  const term = terms.findLast((it) => it.start_date < day) ?? terms[0];
  return term && meteringOf(horizon.tariff, term.schedule);
}

/** An undeclared meter is domestic, unless the account declares none. */
export function isCounted(read: BookRead, { books }: Served, metering: Metering | undefined): boolean {
  const { meters } = books;
  const declared =
    meters.find((it) => it.meter === read.meter) ?? meters.find((it) => isSameMeter(it.meter, read.meter));
  return metering !== undefined && (meters.length === 0 || metering.roles.includes(declared?.role ?? 'domestic'));
}
