import type { Use } from '../calendar/records.js';
import { dayNumber, orBlank, PackedRows, type Cells, type Packing } from '../db/packed.js';
import { Session, sql, type Sql } from '../db/session.js';
import { amongAccounts, type Accounts } from '../db/sql.js';

/** SQL for a read or a bill that is one ordinary monthly cycle. */
export const IS_A_MONTH = 'to_date - from_date between 25 and 45';

function inDateOrder(a: Use, b: Use): number {
  if (a.from_date !== b.from_date) return a.from_date < b.from_date ? -1 : 1;
  return a.meter === b.meter ? a.id - b.id : a.meter < b.meter ? -1 : 1;
}

/** Nearly every read is plain, and for those this is one cell, because each cell costs time. */
const PARTICULARS = `case when kind = 'actual' and gallons is not null and true_up_id is null then origin
  else concat_ws(chr(31), '', kind, origin, ${['note', 'true_up_id'].map(orBlank).join()}) end`;

function unpackUse(cells: Cells): Use {
  const id = cells.whole();
  const meter = cells.text();
  const from_date = cells.date();
  const to_date = cells.date();
  const period = cells.text();
  const gallons = cells.text() || null;
  const plainOrigin = cells.text();
  return {
    id,
    meter,
    from_date,
    to_date,
    period,
    gallons,
    kind: plainOrigin ? 'actual' : (cells.text() as Use['kind']),
    origin: (plainOrigin || cells.text()) as Use['origin'],
    note: plainOrigin ? null : cells.text() || null,
    true_up_id: plainOrigin ? null : cells.whole() || null,
  };
}

const USE: Packing<Use> = {
  columns: ['id', 'meter', dayNumber('from_date'), dayNumber('to_date'), 'period', orBlank('gallons'), PARTICULARS],
  unpack: unpackUse,
  order: inDateOrder,
  // Such a read is not one monthly cycle by itself.
  notes: { odd: `array_agg(distinct account) filter (where not ${IS_A_MONTH})` },
};

/** Each account's reads that meet the condition, in date order. */
export function loadUse(session: Session, accounts: Accounts, condition: Sql): Promise<PackedRows<Use>> {
  return PackedRows.load(session, sql`billable_reads where ${amongAccounts(accounts)} and ${condition}`, USE);
}
