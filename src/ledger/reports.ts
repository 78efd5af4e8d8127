import { LEDGER_ACCOUNTS } from '../db/schema.js';
import { sql, type Session, type Sql } from '../db/session.js';
import { allOf } from '../db/sql.js';
import { daysBetween } from '../engine/calendar.js';
import { byText } from '../engine/collections.js';
import { Exact } from '../engine/exact.js';
import type { Settings } from '../utility/settings.js';
import { balanceOf, ledgerAccounts, loadMovements, obligationsOf, unsettled, type Movement } from './movements.js';

export function balancesQuery({
  account,
  asOf,
}: {
  account?: string;
  asOf?: string;
}): Sql<{ account: string; balance: string }> {
  const only = account && sql`account = ${account}`;
  return sql`
    select account, coalesce(balance, 0.00) as balance
    from (select distinct account from account_terms where ${allOf(only)}) accounts
    left join (select account, sum(amount) as balance from receivables where ${allOf(only, asOf && sql`date <= ${asOf}`)} group by account) sums using (account)
    order by account`;
}

export const AGING_COLUMNS = [
  'account',
  'current',
  'days_1_30',
  'days_31_60',
  'days_61_90',
  'over_90',
  'credit',
  'balance',
] as const;
export type AgingRow = Record<(typeof AGING_COLUMNS)[number], string>;

/** By days past the due date. The columns add up to the balance. */
export function agingOf(account: string, all: readonly Movement[], asOf: string): AgingRow {
  // A bill's later revisions are known only from their own dates on.
  const movements = all.filter((it) => it.date <= asOf);
  const { open, credit } = unsettled(obligationsOf(movements));
  const between = (after: number, upTo: number): string =>
    Exact.sum(
      open
        .filter((it) => daysBetween(it.dueOn, asOf) > after && daysBetween(it.dueOn, asOf) <= upTo)
        .map((it) => it.amount),
    ).toMoney();
  return {
    account,
    current: between(-Infinity, 0),
    days_1_30: between(0, 30),
    days_31_60: between(30, 60),
    days_61_90: between(60, 90),
    over_90: between(90, Infinity),
    credit: credit.negated().toMoney(),
    balance: balanceOf(movements).toMoney(),
  };
}

export async function* aging(session: Session, asOf: string, account?: string): AsyncGenerator<AgingRow[]> {
  for await (const accounts of account ? [[account]] : ledgerAccounts(session)) {
    const rows = [...(await loadMovements(session, accounts))].map(([name, movements]) =>
      agingOf(name, movements, asOf),
    );
    yield rows.filter((row) => account !== undefined || row.balance !== '0.00');
  }
}

export interface Statement {
  readonly previous_balance: string;
  readonly payments: string;
  readonly other_entries: string;
  readonly new_charges: string;
  readonly amount_due: string;
  readonly due_on: string;
  readonly entries: readonly Movement[];
}

/** From just after the account's previous bill, up to bill `billId` or else to the present. */
export function statementOf(all: readonly Movement[], billId?: number): Statement {
  const isBill = (it: Movement): boolean => it.kind === 'bill';
  // On any one day, a bill comes after what was recorded before it.
  const inOrder = all.toSorted(byText((it) => it.date));
  const at = inOrder.findLastIndex(
    (it) => (isBill(it) || it.kind === 'reversal') && it.id === (billId ?? (isBill(it) ? it.id : NaN)),
  );
  const bill = inOrder[at];
  const start =
    inOrder.slice(0, Math.max(at, 0)).findLastIndex((it) => isBill(it) && it.event_id !== bill?.event_id) + 1;
  const entries = inOrder.slice(start, billId === undefined ? undefined : at + 1);
  const total = (keep: (it: Movement) => boolean): string => balanceOf(entries.filter(keep)).toMoney();
  return {
    previous_balance: balanceOf(inOrder.slice(0, start)).toMoney(),
    payments: total((it) => it.kind === 'payment'),
    other_entries: total((it) => it.kind !== 'payment' && it !== bill),
    new_charges: total((it) => it === bill),
    amount_due: balanceOf([...inOrder.slice(0, start), ...entries]).toMoney(),
    due_on: bill?.due_on ?? '',
    entries,
  };
}

/** One line for each day, kind of entry and ledger account. Every day and kind balances. */
export function journalQuery(settings: Settings, { from, to }: { from?: string; to?: string }): Sql<object> {
  const codes = JSON.stringify(Object.fromEntries(LEDGER_ACCOUNTS.map((name) => [name, settings[`gl_${name}`]])));
  return sql`
    select date, kind, ${codes}::jsonb ->> ledger_account as gl_code, ledger_account, sum(debit) as debit, sum(credit) as credit
    from ledger where ${allOf(from && sql`date >= ${from}`, to && sql`date <= ${to}`)}
    group by date, kind, ledger_account order by date, kind, sum(debit) = 0, ledger_account`;
}

export const UNMATCHED_PAYMENTS: Sql<object> = sql`
  select p.account, p.date, p.amount, p.reference, e.detail ->> 'file' as file, p.line
  from current_unmatched_payments p join audit_events e on e.id = p.event_id order by p.id`;
