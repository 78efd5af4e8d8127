import { byText, groupBy } from '../core/collections.js';
import { Exact } from '../core/exact.js';
import type { ControlTotals } from '../db/schema.js';
import { db, type Session } from '../db/session.js';
import { sha256 } from '../db/sha256.js';
import { byBytes } from '../db/sql.js';
import type { ReportFault } from './verify/scope.js';

/** The figures that a closing stores, and that must be the same ever after. */

interface Line {
  readonly date: string;
  readonly kind: string;
  readonly fund: string;
  readonly ledger_account: string;
  readonly debit: string;
  readonly credit: string;
}

async function linesBefore(session: Session, day: string): Promise<Line[]> {
  const lines = db
    .selectFrom('ledger')
    .select(['date', 'kind', 'fund', 'ledger_account'])
    .select((eb) => [
      eb.cast<string>(eb.fn.sum('debit'), 'numeric(20, 2)').as('debit'),
      eb.cast<string>(eb.fn.sum('credit'), 'numeric(20, 2)').as('credit'),
    ])
    // Nothing is booked before it happens, and `date` is costly to work out twice.
    .where('happened_on', '<', day)
    .groupBy(['date', 'kind', 'fund', 'ledger_account'])
    .orderBy('date')
    .orderBy('kind', byBytes)
    .orderBy('fund', byBytes)
    .orderBy('ledger_account', byBytes);
  return (await session.byIndexes(() => session.rows(lines))).filter((line) => line.date < day);
}

function totalsOf(lines: readonly Line[]): ControlTotals {
  const balances = [...groupBy(lines, (it) => `${it.fund}\n${it.ledger_account}`)]
    .sort(byText(([key]) => key))
    .map(([, own]) => {
      const { fund, ledger_account: account } = own[0] as Line;
      return {
        fund,
        ledger_account: account,
        balance: Exact.sum(own.map((it) => Exact.of(it.debit).minus(Exact.of(it.credit)))).toMoney(),
      };
    });
  const rows = lines.map((it) => [it.date, it.kind, it.fund, it.ledger_account, it.debit, it.credit]);
  return { balances, journal_sha256: sha256(JSON.stringify(rows)) };
}

export async function controlTotals(session: Session, openFrom: string): Promise<ControlTotals> {
  return totalsOf(await linesBefore(session, openFrom));
}

export async function checkClosings(session: Session, report: ReportFault): Promise<void> {
  const closings = await session.rows(db.selectFrom('current_closings').selectAll().orderBy('open_from'));
  const lines = closings.length > 0 ? await linesBefore(session, closings.at(-1)?.open_from ?? '') : [];
  for (const { period, open_from: openFrom, totals } of closings) {
    if (JSON.stringify(totalsOf(lines.filter((line) => line.date < openFrom))) !== JSON.stringify(totals))
      report({ record: `closing of ${period}`, problem: 'the journal up to then no longer gives its control totals' });
  }
}
