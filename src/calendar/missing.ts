import {
  addDays,
  addPeriods,
  dayInPeriod,
  daysBetween,
  earlier,
  later,
  monthsBetween,
  periodOf,
  periodStart,
  type Periods,
  type Span,
} from '../core/dates.js';
import { needsRead, rhythmOf, type Cycle, type Service } from './cycle.js';
import { dueFollowing, trailOf } from './group-rounds.js';
import {
  dueAfter,
  dueLater,
  intervalDays,
  isWholeLength,
  monthsBetweenBills,
  usualDay,
  type Due,
  type Rhythm,
} from './intervals.js';
import { termFor, type Term } from './service.js';

/** A read that is due and has not come. */
export interface MissingRead extends Due {
  readonly term: Term;
  readonly months: number;
  /** Where the reads leave off. Undefined if there are none at hand. */
  readonly readUpTo: string | undefined;
  /** No earlier read is missing too. */
  readonly isNext: boolean;
  /** The cycle after the gap, if that is loaded. */
  readonly next: Cycle | undefined;
}

/** A schedule change dated on a read day applies to the next cycle. */
function rhythmAfter(service: Service, from: string): Rhythm {
  return rhythmOf(service, from, addDays(from, 1));
}

/** `past` are the stretch's cycles so far. */
function firstDue(service: Service, stretch: Span, past: readonly Cycle[]): Due {
  const before = past.at(-1);
  const from = before?.to ?? stretch.from;
  const rhythm = rhythmAfter(service, from);
  const { months, group } = rhythm;
  const day = usualDay(from, before?.from);
  if (!group)
    return { ...dueAfter(from, rhythm, false, day), period: addPeriods(before?.ownPeriod ?? periodOf(from), months) };
  const isReadBetweenBills =
    before && group.every > months && !isWholeLength(daysBetween(before.from, from), group.every);
  if (!isReadBetweenBills) {
    const betweenBills = { months: monthsBetweenBills(rhythm), group };
    return dueFollowing(from, betweenBills, trailOf(past), (start, end) => rhythmOf(service, start, end), day);
  }
  const { period } = dueAfter(from, rhythm, false, day);
  return { day: dayInPeriod(period, group.readDay ?? day), period };
}

function isSpanned(due: Due, next: Cycle, months: number): boolean {
  return (
    due.period >= next.ownPeriod ||
    next.from < periodStart(due.period) ||
    2 * daysBetween(next.from, due.day) > intervalDays(months)
  );
}

function missingBetween(
  service: Service,
  stretch: Span,
  past: readonly Cycle[],
  next: Cycle | undefined,
  { first, last }: Periods,
): MissingRead[] {
  const missing: MissingRead[] = [];
  const closing = { day: stretch.to, period: periodOf(stretch.to) };
  const before = past.at(-1);
  let due = firstDue(service, stretch, past);
  let isNext = true;
  for (let isFinal = false; !isFinal; isNext = false) {
    isFinal = !next && (due.day >= closing.day || due.period >= closing.period);
    if (isFinal) due = closing;
    const months = monthsBetweenBills(rhythmAfter(service, due.day));
    if (due.period > last || (next && isSpanned(due, next, months))) break;
    const term = termFor(service.timeline, earlier(due.day, stretch.to));
    // Where a cycle already ends in the closing month, the days after it are a gap in that cycle's checks.
    const isOwed = due.period >= first && due.period > (before?.ownPeriod ?? '') && needsRead(term, service.rules);
    if (isOwed) missing.push({ ...due, term, months, readUpTo: before?.to, isNext, next });
    const intervalsToSkip = service.timeline.length === 1 ? Math.floor(monthsBetween(due.period, first) / months) : 0;
    if (!isFinal) due = dueLater(due, months * Math.max(1, intervalsToSkip));
  }
  return missing;
}

/** The reads of a stretch that are due in these periods, and missing. `cycles` are all those of the stretch. */
export function missingReads(
  cycles: readonly Cycle[],
  service: Service,
  stretch: Span,
  periods: Periods,
): MissingRead[] {
  const missing: MissingRead[] = [];
  const { gap_days: gapDays } = service.rules.settings;
  for (let at = 0; at <= cycles.length; at++) {
    const before = cycles[at - 1];
    const next = cycles[at];
    if ((next && next.ownPeriod <= periods.first) || (before && before.ownPeriod >= periods.last)) continue;
    const from = later(before?.to ?? '', stretch.from);
    const until = next?.from ?? stretch.to;
    if (until > addDays(from, gapDays))
      missing.push(...missingBetween(service, stretch, cycles.slice(0, at), next, periods));
  }
  // A file may label its reads out of order, so that the one for a period is not the latest.
  return missing.filter((due) => !cycles.some((it) => it.ownPeriod === due.period && it.to <= (due.readUpTo ?? '')));
}
