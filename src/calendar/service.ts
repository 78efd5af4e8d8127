import { groupBy } from '../core/collections.js';
import { NEVER, type Span } from '../core/dates.js';

type Inputs = Readonly<Record<string, string>>;

/** One row of an accounts file. A null keeps the value of the row before. */
export interface TermRow {
  readonly id: number;
  readonly service: string;
  readonly schedule: string;
  readonly start_date: string;
  readonly end_date: string | null;
  readonly metered: boolean | null;
  readonly tax_exempt: boolean | null;
  readonly inputs: Inputs | null;
}

/** One service of an account between two dates, with what earlier terms left in force filled in. */
export interface Term {
  readonly id: number;
  readonly service: string;
  readonly schedule: string;
  readonly start: string;
  /** Exclusive: when the next term starts or service stops. */
  readonly end: string | undefined;
  /** When this unbroken stretch of service began, and when it stops. */
  readonly opened: string;
  readonly closed: string | undefined;
  readonly metered: boolean;
  readonly taxExempt: boolean;
  readonly inputs: Inputs;
}

/** A service's terms, oldest first. */
export type Timeline = readonly Term[];

/** `rows` are one service's, oldest first. */
function timelineOf(rows: readonly TermRow[]): Timeline {
  let previous: Term | undefined;
  let closing: string | undefined;
  return rows.map((row, index) => {
    const next = rows[index + 1]?.start_date;
    closing = row.end_date ?? (closing !== undefined && closing > row.start_date ? closing : undefined);
    const continues = next !== undefined && (closing === undefined || closing >= next);
    previous = {
      id: row.id,
      service: row.service,
      schedule: row.schedule,
      start: row.start_date,
      end: continues ? next : closing,
      opened: previous?.end === row.start_date ? previous.opened : row.start_date,
      closed: continues ? undefined : closing,
      metered: row.metered ?? previous?.metered ?? true,
      taxExempt: row.tax_exempt ?? previous?.taxExempt ?? false,
      inputs: previous ? { ...previous.inputs, ...row.inputs } : (row.inputs ?? {}),
    };
    return previous;
  });
}

export function timelinesOf(rows: readonly TermRow[]): Timeline[] {
  return rows.length === 1 ? [timelineOf(rows)] : [...groupBy(rows, (row) => row.service).values()].map(timelineOf);
}

export function timelineFor(timelines: readonly Timeline[], service: string | undefined): Timeline | undefined {
  return timelines.find((terms) => terms[0]?.service === service);
}

/** The term in force on the last day of a cycle, which prices all of that cycle. */
export function termEnding(timeline: Timeline, to: string): Term | undefined {
  return timeline.findLast((term) => term.start < to);
}

/** The day on which the last of an account's services stops, if they all do. */
export function closingDate(timelines: readonly Timeline[]): string | undefined {
  const dates = timelines.map((timeline) => timeline.at(-1)?.closed);
  return dates.includes(undefined) ? undefined : dates.sort().at(-1);
}

/** The term that prices a cycle. For use before the service began, that is its first. */
export function termFor(timeline: Timeline, to: string): Term {
  return termEnding(timeline, to) ?? (timeline[0] as Term);
}

/** The unbroken stretches of a service. One that is still open ends `NEVER`. */
export function stretchesOf(timeline: Timeline): Span[] {
  const stretches: Span[] = [];
  for (const [index, term] of timeline.entries()) {
    const isLast = timeline[index + 1]?.opened !== term.opened || term.closed !== undefined;
    if (isLast && term.opened !== term.closed) stretches.push({ from: term.opened, to: term.closed ?? NEVER });
  }
  return stretches;
}

export function spanOfTerm({ start, end }: Term): Span {
  return { from: start, to: end ?? NEVER };
}
