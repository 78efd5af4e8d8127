import type { Dated } from '../calendar/reads.js';
import type { DeclaredMeter } from '../calendar/records.js';
import { byAccount } from '../core/collections.js';
import { PackedRows, type Packing } from '../db/packed.js';
import { Session, sql } from '../db/session.js';
import { amongAccounts, type Accounts } from '../db/sql.js';
import type { MeterRole } from '../engine/tariff/schema.js';

const METER: Packing<DeclaredMeter> = {
  columns: ['id', 'event_id', 'meter', 'role', 'multiplier', 'dials', 'unit', 'installed', 'removed', 'register'],
  unpack: (cells) => ({
    id: cells.whole(),
    event_id: cells.whole(),
    meter: cells.text(),
    role: cells.text() as MeterRole,
    multiplier: cells.text(),
    dials: cells.whole() || null,
    unit: (cells.text() || null) as DeclaredMeter['unit'],
    installed: cells.text() || null,
    removed: cells.text() || null,
    register: cells.text() || null,
  }),
  order: (a, b) => a.id - b.id,
};

export function loadMeters(session: Session, accounts: Accounts): Promise<PackedRows<DeclaredMeter>> {
  return PackedRows.load(session, sql`current_meters where ${amongAccounts(accounts)}`, METER);
}

/** Each meter's span, from its first reading to its last. */
export async function loadLifetimes(session: Session, accounts: readonly string[]): Promise<Map<string, Dated[]>> {
  if (accounts.length === 0) return new Map();
  const among = amongAccounts(accounts);
  const rows = await session.rows(sql<Dated & { account: string }>`
    select account, meter, min(from_date) as from_date, max(to_date) as to_date from (
      select account, meter, from_date, to_date from current_reads where ${among}
      union all
      select account, meter, date, date from current_readings where ${among}) spans
    group by account, meter`);
  return byAccount(rows);
}
