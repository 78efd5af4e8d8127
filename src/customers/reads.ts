import type { Use } from '../calendar/records.js';
import { dayNumber } from '../db/cells.js';
import { PackedRows, type Packing } from '../db/packed.js';
import { Session, sql, type Sql } from '../db/session.js';
import { amongAccounts, type Accounts } from '../db/sql.js';

/** SQL for a read or a bill that is one ordinary monthly cycle. */
export const IS_A_MONTH = 'to_date - from_date between 25 and 45';

function inDateOrder(a: Use, b: Use): number {
  if (a.from_date !== b.from_date) return a.from_date < b.from_date ? -1 : 1;
  return a.meter === b.meter ? a.id - b.id : a.meter < b.meter ? -1 : 1;
}

const USE: Packing<Use> = {
  // What is usual is sent as a blank, which costs nothing to unpack.
  columns: [
    'id',
    'meter',
    dayNumber('from_date'),
    dayNumber('to_date'),
    'period',
    'gallons',
    "nullif(kind, 'actual')",
    "nullif(origin, 'file')",
    "case when gallons is null or kind = 'estimated' or true_up_id is not null then note end",
    'true_up_id',
  ],
  unpack: (cells) => ({
    id: cells.whole(),
    meter: cells.text(),
    from_date: cells.date(),
    to_date: cells.date(),
    period: cells.period(),
    gallons: cells.text() || null,
    kind: (cells.text() || 'actual') as Use['kind'],
    origin: (cells.text() || 'file') as Use['origin'],
    note: cells.text() || null,
    true_up_id: cells.whole() || null,
  }),
  order: inDateOrder,
  // Such a read is not one monthly cycle by itself.
  remark: sql`case when not ${sql.raw(IS_A_MONTH)} then 'odd' end`,
};

/** Each account's reads that meet the condition, in date order. */
export function loadUse(session: Session, accounts: Accounts, condition: Sql): Promise<PackedRows<Use>> {
  return PackedRows.load(session, sql`billable_reads where ${amongAccounts(accounts)} and ${condition}`, USE);
}
