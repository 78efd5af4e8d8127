import { chunksOf } from '../../core/collections.js';
import { addPeriods } from '../../core/dates.js';
import { BATCH_ACCOUNTS } from '../../db/account-ranges.js';
import { Session, sql, type Sql } from '../../db/session.js';
import { allOf } from '../../db/sql.js';
import { billedCycles } from '../reconcile/billed.js';
import { loadBooks } from '../reconcile/books.js';
import { doublesOf } from '../reconcile/doubles.js';
import type { ReportFault, Scope } from './scope.js';

/** How far from a period a bill may be, and still be compared with that period's. */
const NEARBY_PERIODS = 3;

/** A quick sieve: only an account with one of these signs can have anything billed twice. */
async function suspects(session: Session, { period, account }: Scope): Promise<string[]> {
  if (account) return [account];
  const isNearby = allOf(
    period && sql`period between ${addPeriods(period, -NEARBY_PERIODS)} and ${addPeriods(period, NEARBY_PERIODS)}`,
  );
  // A regular expression takes several times as long. OFFSET 0 keeps the bases out of the sort.
  const has = (text: string): Sql => sql`(strpos(text, ${text}) > 0)`;
  const hasSeveralReads = sql`strpos(split_part(split_part(text, '"reads":[', 2), ']', 1), ',') > 0`;
  const rows = await session.rows(sql<{ account: string }>`
    select account from (
      select account, from_date, is_compound, max(to_date) over (
          partition by account order by from_date, id rows between unbounded preceding and 1 preceding) as covered_to
      from (select id, account, from_date, to_date + ${has('"lastDay"')}::integer as to_date,
              ${hasSeveralReads} or ${has('},{"schedule"')} or ${has('"instalments"')} or ${has('"charge"')} as is_compound
            from (select id, account, from_date, to_date, basis::text collate "C" as text
                  from posted_bills where ${isNearby} offset 0) posted offset 0) signs) bills
    where is_compound or covered_to > from_date
    union select account from shared_meters
    union select account from bill_restatements
    order by 1`);
  return rows.map((row) => row.account);
}

/** Finds any day, water, fee or instalment that standing bills charge for twice. */
export async function checkDoubles(session: Session, scope: Scope, report: ReportFault): Promise<void> {
  for (const accounts of chunksOf(await suspects(session, scope), BATCH_ACCOUNTS)) {
    for (const books of await loadBooks(session, accounts)) {
      for (const { bills, from, to, reason } of doublesOf(books, billedCycles(books))) {
        if (scope.period && !bills.some((bill) => bill.period === scope.period)) continue;
        report({ record: `account ${books.account}, ${from} to ${to}`, problem: `billed twice. ${reason}` });
      }
    }
  }
}
