import type { Reading } from '../calendar/registers/register.js';
import { dayNumber } from '../db/cells.js';
import { PackedRows, type Packing } from '../db/packed.js';
import { sql, type Session } from '../db/session.js';
import { amongAccounts, type Accounts } from '../db/sql.js';

function minutesOf(cell: string): number | null {
  return cell === '' ? null : Number(cell);
}

const READING: Packing<Reading> = {
  columns: [
    'id',
    'meter',
    'register',
    dayNumber('date'),
    'time',
    'reading',
    'unit',
    'kind',
    'multiplier',
    'interval_minutes',
    'is_second_pass',
  ],
  unpack: (cells) => ({
    id: cells.whole(),
    meter: cells.text(),
    register: cells.text() || null,
    date: cells.date(),
    time: cells.text(),
    reading: cells.text(),
    unit: (cells.text() || null) as Reading['unit'],
    kind: cells.text() as Reading['kind'],
    multiplier: cells.text() || null,
    interval_minutes: minutesOf(cells.text()),
    is_second_pass: cells.flag() || null,
  }),
  order: (a, b) => a.id - b.id,
};

/** Each account's readings, in the order that they were stored. */
export function loadReadings(session: Session, accounts: Accounts): Promise<PackedRows<Reading>> {
  return PackedRows.load(session, sql`current_readings where ${amongAccounts(accounts)}`, READING);
}
