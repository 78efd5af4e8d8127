import type { Change } from '../audit/change.js';
import { unique } from '../core/collections.js';
import { daysBetween, lastDayBefore, later, periodEnd, periodStart } from '../core/dates.js';
import { Exact } from '../core/exact.js';
import type { LedgerEntry, New } from '../db/schema.js';
import { db, type Session } from '../db/session.js';
import { entriesFor } from './entries.js';
import {
  balanceOf,
  byAge,
  isForLateness,
  loadMovements,
  obligationsOf,
  unsettled,
  type Movement,
  type Obligation,
} from './movements.js';

/** A period's interest keeps the rate that it was first assessed at. */
export interface Assessed {
  readonly period: string;
  readonly annualPercent: string;
  readonly daysPerYear: number;
}

/** Interest is earned for each day from the due date up to the day of payment. */
function interestFor(obligations: readonly Obligation[], { period, annualPercent, daysPerYear }: Assessed): Exact {
  const start = periodStart(period);
  const end = periodEnd(period);
  const turns = obligations.flatMap((it) => [it.date, it.dueOn]).filter((date) => date > start && date < end);
  const days = [start, ...unique(turns).sort()];
  const dollarDays = days.map((day, index) => {
    const { open } = unsettled(obligations.filter((it) => it.date <= day));
    const overdue = open.filter((it) => it.kind !== 'interest' && !isForLateness(it) && it.dueOn <= day);
    return Exact.sum(overdue.map((it) => it.amount)).times(Exact.of(daysBetween(day, days[index + 1] ?? end)));
  });
  return Exact.sum(dollarDays).percent(Exact.of(annualPercent)).dividedBy(Exact.of(daysPerYear)).round(2);
}

/** Interest is dated the last day of its period when that is first assessed. A correction is dated today. */
interface Dating {
  readonly today: string;
  readonly fresh?: string;
}

/** Works every assessed period out afresh, and posts only the difference from what stands. */
function interestEntries(
  account: string,
  movements: readonly Movement[],
  periods: readonly Assessed[],
  { today, fresh }: Dating,
): New<LedgerEntry>[] {
  const obligations = obligationsOf(movements).filter((it) => it.kind !== 'interest');
  return periods.flatMap((assessed) => {
    const { period } = assessed;
    const due = interestFor(obligations, assessed);
    const lastDay = lastDayBefore(periodEnd(period));
    obligations.push({ kind: 'interest', date: lastDay, dueOn: lastDay, amount: due });
    obligations.sort(byAge);
    const posted = movements.filter((it) => it.kind === 'interest' && it.period === period);
    const reference = `${posted.length > 0 ? 'Correction for' : 'For'} ${period}`;
    return entriesFor('interest', {
      account,
      date: period === fresh ? lastDay : later(lastDay, today),
      amount: due.minus(balanceOf(posted)),
      period,
      reference,
    });
  });
}

export async function assessedPeriods(session: Session): Promise<Assessed[]> {
  const rows = await session.rows(
    db
      .selectFrom('audit_events')
      .distinctOn('period')
      .select((eb) => eb.ref('detail').$castTo<Assessed>().as('detail'))
      .where('action', '=', 'interest.assessed')
      .orderBy('period')
      .orderBy('seq'),
  );
  return rows.map((row) => row.detail);
}

export async function postInterest(
  change: Change,
  accounts: readonly string[],
  periods: readonly Assessed[],
  dating: Dating,
): Promise<New<LedgerEntry>[]> {
  const movements = await loadMovements(change.session, accounts);
  const entries = [...movements].flatMap(([account, own]) => interestEntries(account, own, periods, dating));
  await change.add('ledger_entries', entries);
  return entries;
}
