import type { TermRow } from '../calendar/service.js';
import { byText } from '../core/collections.js';
import { dayNumber, PackedRows, type Packing } from '../db/packed.js';
import type { Inputs } from '../db/schema.js';
import { db, sql, type Session } from '../db/session.js';
import { amongAccounts, type Accounts } from '../db/sql.js';

function inputsOf(cell: string): Inputs | null {
  return cell === '' ? null : (JSON.parse(cell) as Inputs);
}

const TERM: Packing<TermRow> = {
  columns: ['id', 'service', 'schedule', dayNumber('start_date'), 'end_date', 'metered', 'tax_exempt', 'inputs'],
  unpack: (cells) => ({
    id: cells.whole(),
    service: cells.text(),
    schedule: cells.text(),
    start_date: cells.date(),
    end_date: cells.text() || null,
    metered: cells.flag(),
    tax_exempt: cells.flag(),
    inputs: inputsOf(cells.text()),
  }),
  order: byText((row) => `${row.service}\0${row.start_date}`),
};

/** Each account's terms, by service and then by date. */
export function loadTerms(session: Session, accounts: Accounts): Promise<PackedRows<TermRow>> {
  return PackedRows.load(session, sql`current_account_terms where ${amongAccounts(accounts)}`, TERM);
}
/** Accounts whose every row has been voided. They may still have reads and bills. */
export async function withoutService(session: Session, among: Accounts, terms: PackedRows<TermRow>): Promise<string[]> {
  const rows = await session.rows(
    db
      .selectFrom('retirements as r')
      .innerJoin('account_terms as t', 't.id', 'r.record_id')
      .select('account')
      .distinct()
      .where('table_name', '=', 'account_terms')
      .where(amongAccounts(among)),
  );
  return rows.map((row) => row.account).filter((account) => !terms.has(account));
}
