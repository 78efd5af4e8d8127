import { sql, type Sql } from '../db/session.js';
import { allOf } from '../db/sql.js';

export interface Report {
  readonly title: string;
  readonly about: string;
  readonly columns: readonly string[];
  readonly query: (period: Sql) => Sql<object>;
}

export const REPORTS = {
  register: {
    title: 'Billing register',
    about: 'Every bill and reversal, with who posted it and when.',
    columns: [
      'bill',
      'account',
      'period',
      'status',
      'schedule',
      'total',
      'issued_on',
      'due_on',
      'posted_by',
      'posted_at',
    ],
    query: (period) => sql`select * from billing_register where ${period} order by period, account, revision`,
  },
  revenue: {
    title: 'Revenue by schedule',
    about: 'What each schedule raised, net of reversals.',
    columns: ['period', 'schedule', 'bills', 'revenue'],
    query: (period) => sql`select * from revenue_by_schedule where ${period} order by period, schedule collate "C"`,
  },
  lines: {
    title: 'Revenue by line',
    about: 'The quantity and amount of each kind of line.',
    columns: ['period', 'schedule', 'code', 'description', 'quantity', 'unit', 'amount'],
    query: (period) => sql`select * from revenue_by_line where ${period} order by period, schedule collate "C", code`,
  },
  adjustments: {
    title: 'Adjustments by reason and person',
    about: 'Rebills, adjustments and write-offs, with who made and approved them.',
    columns: ['made_by', 'reason', 'kind', 'approved_by', 'count', 'amount'],
    query: (period) => sql`
      select made_by, reason, kind, approved_by, count(*), sum(amount) as amount
      from (select made_by, reason, kind, approved_by, amount, coalesce(period, to_char(at, 'YYYY-MM')) as period from adjustments) a
      where ${period} group by 1, 2, 3, 4 order by 1, 2, 3, 4`,
  },
  unbilled: {
    title: 'Accounts in service but not billed',
    about: "Worked out from the accounts' own dates, with the reason for each.",
    columns: ['period', 'account', 'schedule', 'reason'],
    query: (period) => sql`select * from unbilled_accounts where ${period} order by period, account`,
  },
} as const satisfies Record<string, Report>;

export function reportQuery(report: Report, period: string | undefined): Sql<object> {
  return report.query(allOf(period && sql`period = ${period}`));
}
