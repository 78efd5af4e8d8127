import type { TermRow } from '../calendar/service.js';
import { byText } from '../core/collections.js';
import { dayNumber } from '../db/cells.js';
import { PackedRows, type Packing } from '../db/packed.js';
import type { Inputs } from '../db/schema.js';
import { db, sql, type Session, type Sql } from '../db/session.js';
import { amongAccounts, type Accounts } from '../db/sql.js';
import { meteringOf } from '../engine/tariff/metering.js';
import type { Tariff } from '../engine/tariff/tariff.js';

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

function termsOf(accounts: Accounts): Sql {
  return sql`current_account_terms where ${amongAccounts(accounts)}`;
}

/** Each account's terms, by service and then by date. */
export function loadTerms(session: Session, accounts: Accounts): Promise<PackedRows<TermRow>> {
  return PackedRows.load(session, termsOf(accounts), TERM);
}

const FLAT = 'flat';

/** The same, with the accounts that have a term which needs no read. */
export async function loadTermsNotingFlat(
  session: Session,
  tariff: Tariff,
  accounts: Accounts,
): Promise<{ terms: PackedRows<TermRow>; flat: string[] }> {
  const schedules = Object.keys(tariff.definition.schedules).filter((code) => !meteringOf(tariff, code).usesWater);
  const remark = sql`case when not metered or schedule = any(${schedules}::text[]) then ${FLAT} end`;
  const terms = await PackedRows.load(session, termsOf(accounts), { ...TERM, remark });
  return { terms, flat: [...(terms.remarks.get(FLAT) ?? [])] };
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
