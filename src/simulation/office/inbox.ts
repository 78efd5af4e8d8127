import { addPeriods } from '../../core/dates.js';
import type { Adjustment, Agreement, Fee, Premises } from '../town/truth.js';
import { NO_PAPERS, papersOf, type MeterRow, type ReadingRow, type TermRow, type UseRow } from './papers.js';

/** A month's work: the difference between what the office now takes to be so, and what it has loaded. */

export interface Changes<Row> {
  readonly fresh: Row[];
  /** Each takes the place of a row that was loaded. */
  readonly corrected: Row[];
  readonly withdrawn: Row[];
}

export interface Inbox {
  readonly terms: TermRow[];
  readonly meters: MeterRow[];
  readonly uses: Changes<UseRow>;
  readonly readings: Changes<ReadingRow>;
  readonly fees: Fee[];
  readonly agreements: Agreement[];
  readonly adjustments: Adjustment[];
}

function notAmong<Row extends object>(rows: readonly Row[], others: readonly Row[]): Row[] {
  const textOf = (row: Row): string => Object.values(row).join();
  const known = new Set(others.map(textOf));
  return rows.filter((row) => !known.has(textOf(row)));
}

function addChanges<Row extends UseRow | ReadingRow>(
  changes: Changes<Row>,
  before: readonly Row[],
  now: readonly Row[],
  sharesDate: (a: Row, b: Row) => boolean,
  isRepeated: (row: Row) => boolean,
): void {
  const added = notAmong(now, before);
  const gone = notAmong(before, now);
  const hasTwin = (row: Row, others: readonly Row[]): boolean =>
    others.some((it) => it.account === row.account && it.meter === row.meter && sharesDate(it, row));
  for (const row of added) (hasTwin(row, gone) ? changes.corrected : changes.fresh).push(row);
  changes.withdrawn.push(...gone.filter((row) => !hasTwin(row, added)));
  changes.fresh.push(...now.filter((row) => isRepeated(row) && !added.includes(row)));
}

function addPremises(inbox: Inbox, premises: Premises, period: string, isFirst: boolean): void {
  const lastPeriod = addPeriods(period, -1);
  const before = isFirst ? NO_PAPERS : papersOf(premises, lastPeriod);
  const now = papersOf(premises, period);
  const repeated = premises.looks.filter((it) => it.isRepeated && it.heard === lastPeriod).map((it) => it.date);
  const isNews = ({ heard }: { heard: string }): boolean => heard === period || (isFirst && heard < period);

  inbox.terms.push(...notAmong(now.terms, before.terms));
  inbox.meters.push(...notAmong(now.meters, before.meters));
  addChanges(
    inbox.uses,
    before.uses,
    now.uses,
    (a, b) => a.from === b.from || a.to === b.to,
    (row) => repeated.includes(row.to),
  );
  addChanges(
    inbox.readings,
    before.readings,
    now.readings,
    (a, b) => a.date === b.date && a.register === b.register,
    (row) => repeated.includes(row.date),
  );
  inbox.fees.push(...premises.fees.filter(isNews));
  inbox.agreements.push(...premises.agreements.filter(isNews));
  inbox.adjustments.push(...premises.adjustments.filter(isNews));
}

export function inboxOf(town: readonly Premises[], period: string, isFirst: boolean): Inbox {
  const inbox: Inbox = {
    terms: [],
    meters: [],
    uses: { fresh: [], corrected: [], withdrawn: [] },
    readings: { fresh: [], corrected: [], withdrawn: [] },
    fees: [],
    agreements: [],
    adjustments: [],
  };
  for (const premises of town) addPremises(inbox, premises, period, isFirst);
  return inbox;
}

export function isEmpty({ terms, meters, uses, readings, fees, agreements, adjustments }: Inbox): boolean {
  const reads = [uses, readings].flatMap(({ fresh, corrected, withdrawn }) => [fresh, corrected, withdrawn]);
  return [terms, meters, fees, agreements, adjustments, ...reads].every((rows) => rows.length === 0);
}
