import { byText } from '../../core/collections.js';
import { dayNumber } from '../../db/cells.js';
import { PackedRows, type Packing } from '../../db/packed.js';
import type { AccountTerm, Basis, Meter, Read, SealedTable } from '../../db/schema.js';
import { sql, type Session } from '../../db/session.js';
import { amongAccounts, type Accounts } from '../../db/sql.js';
import { intactTariffs } from '../../db/tariffs.js';
import type { Tariff } from '../../engine/tariff/tariff.js';

/** The rows that nearly every account has, loaded packed. */

export type Kept<Row> = Row & { readonly isCurrent: boolean };

export type BookRead = Kept<
  Pick<Read, 'id' | 'meter' | 'from_date' | 'to_date' | 'period' | 'gallons' | 'kind' | 'origin'>
>;
export type BookTerm = Kept<Pick<AccountTerm, 'service' | 'schedule' | 'start_date' | 'end_date'>>;
export type BookMeter = Pick<Meter, 'id' | 'meter' | 'role'>;

export interface StandingBill {
  readonly bill: number;
  readonly period: string;
  readonly basis: Basis;
  readonly tariff: Tariff;
  readonly waived: string;
  readonly event_id: number;
  readonly run_id: number | null;
  readonly mark: string | null;
}

interface StoredBill extends Omit<StandingBill, 'basis' | 'tariff'> {
  readonly basis: Basis | null;
  readonly tariff_hash: string;
}

/** SQL for a row of the table that is called `t`. */
export function isRetired(table: SealedTable): string {
  return `exists (select from retirements r where r.table_name = '${table}' and r.record_id = t.id)`;
}

const READ: Packing<BookRead> = {
  columns: [
    'id',
    'meter',
    dayNumber('from_date'),
    dayNumber('to_date'),
    'period',
    'gallons',
    'kind',
    'origin',
    isRetired('reads'),
  ],
  unpack: (cells) => ({
    id: cells.whole(),
    meter: cells.text(),
    from_date: cells.date(),
    to_date: cells.date(),
    period: cells.text(),
    gallons: cells.text() || null,
    kind: cells.text() as Read['kind'],
    origin: cells.text() as Read['origin'],
    isCurrent: !cells.flag(),
  }),
  order: byText((read) => read.from_date),
};

const TERM: Packing<BookTerm> = {
  columns: ['service', 'schedule', dayNumber('start_date'), 'end_date', isRetired('account_terms')],
  unpack: (cells) => ({
    service: cells.text(),
    schedule: cells.text(),
    start_date: cells.date(),
    end_date: cells.text() || null,
    isCurrent: !cells.flag(),
  }),
  order: byText((term) => term.start_date),
};

const METER: Packing<BookMeter> = {
  columns: ['id', 'meter', 'role'],
  unpack: (cells) => ({ id: cells.whole(), meter: cells.text(), role: cells.text() as Meter['role'] }),
  order: (a, b) => a.id - b.id,
};

const BILL: Packing<StoredBill> = {
  key: 'c.account',
  columns: ['c.bill', 'c.period', 'c.basis', 'c.tariff_hash', 'c.waived', 'b.event_id', 'b.run_id', 'm.note'],
  unpack: (cells) => ({
    bill: cells.whole(),
    period: cells.text(),
    basis: JSON.parse(cells.text() || 'null') as Basis | null,
    tariff_hash: cells.text(),
    waived: cells.text(),
    event_id: cells.whole(),
    run_id: cells.whole() || null,
    mark: cells.text() || null,
  }),
  order: byText((bill) => bill.period),
  remark: sql`c.tariff_hash`,
};

export function loadBookReads(session: Session, accounts: Accounts): Promise<PackedRows<BookRead>> {
  return PackedRows.load(session, sql`reads t where ${amongAccounts(accounts)}`, READ);
}

export function loadBookTerms(session: Session, accounts: Accounts): Promise<PackedRows<BookTerm>> {
  return PackedRows.load(session, sql`account_terms t where ${amongAccounts(accounts)}`, TERM);
}

export function loadBookMeters(session: Session, accounts: Accounts): Promise<PackedRows<BookMeter>> {
  return PackedRows.load(session, sql`current_meters where ${amongAccounts(accounts)}`, METER);
}

export async function loadStandingBills(
  session: Session,
  accounts: Accounts,
): Promise<(account: string) => StandingBill[]> {
  const source = sql`
    bill_coverage c join bills b on b.id = c.bill
    left join current_bill_marks m on m.bill_id = c.bill and ${amongAccounts(accounts, 'm.account')}
    where ${amongAccounts(accounts, 'c.account')}`;
  const bills = await PackedRows.load(session, source, BILL);
  const tariffs = await intactTariffs(session, bills.remarks.keys());
  return (account) =>
    bills.of(account).flatMap((bill) => {
      const tariff = tariffs.get(bill.tariff_hash);
      const basis = bill.basis;
      // A bill whose tariff or basis was tampered with is for `verify` to name.
      return tariff && basis && Array.isArray(basis.items) ? { ...bill, basis, tariff } : [];
    });
}
