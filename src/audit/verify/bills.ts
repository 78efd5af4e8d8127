import { PackedRows, type Packing } from '../../db/packed.js';
import type { Basis } from '../../db/schema.js';
import { sql, type Session, type Sql } from '../../db/session.js';
import { intactTariffs } from '../../db/tariffs.js';
import { replayFault, type Replayable } from '../replay.js';
import type { ReportFault } from './scope.js';

type StoredBill = Replayable & { id: string; period: string; tariff_hash: string };

const LINES = `(select string_agg(code || '=' || amount, ',')
  from (select code, amount from bill_lines where bill_id = b.id order by line_no) l)`;

const BILL: Packing<StoredBill> = {
  columns: ['id', 'period', 'revision', 'total', 'engine_version', 'tariff_hash', 'basis', LINES],
  // Each number is read as text, since one that was tampered with may be negative.
  unpack: (cells) => ({
    id: cells.text(),
    period: cells.text(),
    revision: Number(cells.text()),
    total: cells.text(),
    engine_version: Number(cells.text()),
    tariff_hash: cells.text(),
    basis: JSON.parse(cells.text() || 'null') as Basis,
    lines: cells.text(),
  }),
  order: (a, b) => Number(a.id) - Number(b.id),
  remark: sql`tariff_hash`,
};

/** Replays the bills that meet `condition`, which must be no more than a batch, and returns how many there were. */
export async function replayBills(session: Session, condition: Sql, report: ReportFault): Promise<number> {
  const bills = await PackedRows.load(session, sql`bills b where ${condition}`, BILL);
  const tariffs = await intactTariffs(session, bills.remarks.keys());
  let replayed = 0;
  for (const account of bills.accounts()) {
    for (const bill of bills.of(account)) {
      const tariff = tariffs.get(bill.tariff_hash);
      const problem = tariff ? replayFault(tariff, bill) : 'its tariff is missing or has been altered';
      if (problem) report({ record: `bill ${bill.id} (account ${account}, ${bill.period})`, problem });
      replayed++;
    }
  }
  return replayed;
}

/** Why one bill does not replay, or undefined if it does. */
export async function replayBill(session: Session, id: number): Promise<string | undefined> {
  let problem: string | undefined;
  await replayBills(session, sql`id = ${id}`, (fault) => (problem = fault.problem));
  return problem;
}
