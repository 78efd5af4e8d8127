import type { SealedTable, SealedTables } from '../db/schema.js';

type Columns = { readonly [Table in SealedTable]: readonly (keyof SealedTables[Table] & string)[] };

/**
 * The columns that a seal covers, in order, after each row's key and `event_id`.
 * This is part of the hash format: stored seals depend on it, so a list here grows only through `ADDED_COLUMNS`.
 */
const FIRST_COLUMNS: Columns = {
  retirements: ['table_name', 'record_id'],
  tariffs: ['hash', 'name', 'files'],
  settings: ['name', 'value'],
  approvals: ['digest', 'proposed_by', 'approved_by'],
  account_terms: [
    'account',
    'service',
    'schedule',
    'start_date',
    'end_date',
    'name',
    'address',
    'metered',
    'tax_exempt',
    'inputs',
    'line',
  ],
  meters: ['account', 'meter', 'role', 'dials', 'multiplier', 'unit', 'installed', 'removed', 'line'],
  readings: ['account', 'meter', 'date', 'time', 'reading', 'unit', 'kind', 'multiplier', 'interval_minutes', 'line'],
  reads: [
    'account',
    'meter',
    'from_date',
    'to_date',
    'period',
    'usage',
    'unit',
    'gallons',
    'kind',
    'origin',
    'line',
    'reading_ids',
    'note',
  ],
  true_ups: ['account', 'read_id', 'from_date', 'gallons', 'note'],
  samples: ['account', 'date', 'results', 'line'],
  winter_averages: ['account', 'year', 'gallons', 'origin', 'periods'],
  citywide_averages: ['year', 'gallons', 'accounts', 'origin'],
  charges: ['account', 'date', 'schedule', 'reference', 'inputs', 'line'],
  bills: [
    'run_id',
    'account',
    'period',
    'revision',
    'from_date',
    'to_date',
    'issued_on',
    'due_on',
    'schedule',
    'total',
    'estimated',
    'engine_version',
    'tariff_hash',
    'basis',
  ],
  bill_lines: [
    'line_no',
    'kind',
    'schedule',
    'code',
    'description',
    'quantity',
    'unit',
    'price',
    'per',
    'amount',
    'authority',
  ],
  placements: ['account', 'period', 'charge_id', 'agreement_id', 'instalment', 'amount'],
  bill_marks: ['account', 'period', 'bill_id', 'note'],
  exceptions: ['account', 'period', 'code', 'severity', 'message'],
  resolutions: ['account', 'exception_id'],
  ledger_entries: ['account', 'date', 'kind', 'debit', 'credit', 'amount', 'reference', 'period', 'undoes', 'line'],
  unmatched_payments: ['account', 'date', 'amount', 'reference', 'line'],
  agreements: ['account', 'plan', 'title', 'authority', 'first_period', 'principal', 'instalments', 'payment'],
  agreement_rates: ['account', 'agreement_id', 'from_instalment', 'annual_percent'],
  billing_groups: ['name', 'every_months', 'month', 'read_day', 'run_day'],
  account_groups: ['account', 'start_date', 'group_name', 'line'],
  bill_restatements: ['account', 'period', 'bill_id', 'tariff_hash', 'basis', 'waived'],
  waivers: ['account', 'exception_id'],
  closings: ['period', 'open_from', 'totals', 'gl_codes'],
  fund_shares: ['account', 'date', 'entry_id', 'fund', 'amount'],
  hand_moves: ['account', 'kind', 'period', 'amount', 'approved_by'],
  account_details: [
    'account',
    'premises',
    'parcel',
    'route',
    'mailing_address',
    'email',
    'phone',
    'owner',
    'owner_address',
    'owner_copy',
    'notes',
    'line',
  ],
  mappings: ['name', 'yaml'],
  late_charges: ['account', 'kind', 'period', 'as_of', 'terms', 'is_waived'],
  notices: ['account', 'step', 'date', 'amount', 'due_on', 'pay_by', 'name', 'address', 'occupant_address', 'message'],
  protections: ['account', 'kind', 'until', 'note'],
  arrangements: ['account', 'kind', 'date', 'amount', 'bills', 'percent'],
  authorisations: [
    'account',
    'authorised',
    'type',
    'needs_prenote',
    'maximum',
    'secret',
    'ended_on',
    'ended_because',
    'line',
  ],
  ach_files: [
    'effective',
    'created_at',
    'modifier',
    'bank_routing',
    'bank_name',
    'company_id',
    'company_name',
    'offset_trace',
  ],
  drafts: ['account', 'file_id', 'trace', 'amount', 'type', 'secret', 'due_on', 'attempt', 'entry_id'],
  draft_answers: ['account', 'draft_id', 'code', 'date'],
  read_doubts: ['account', 'read_id', 'message'],
};

/** Columns that came after their table was released, in order. Each is null in the rows from before. */
const ADDED_COLUMNS: Partial<Columns> = {
  meters: ['register'],
  readings: ['register', 'is_second_pass'],
  winter_averages: ['name'],
  citywide_averages: ['name'],
  bill_lines: ['fund'],
  exceptions: ['accepted_for'],
  ledger_entries: ['method', 'due_on'],
  unmatched_payments: ['entry_id'],
};

export const SEALED_TABLES = Object.keys(FIRST_COLUMNS) as SealedTable[];

export const SEALED_COLUMNS = Object.fromEntries(
  SEALED_TABLES.map((table) => [table, [...FIRST_COLUMNS[table], ...(ADDED_COLUMNS[table] ?? [])]]),
) as unknown as Columns;

/** Where no row uses an added column, leaving them out saves sending them and cutting them off again. */
export function columnsToWrite(table: SealedTable, isUsed: (column: string) => boolean): readonly string[] {
  return ADDED_COLUMNS[table]?.some(isUsed) ? SEALED_COLUMNS[table] : FIRST_COLUMNS[table];
}

const LINE_FEED = 10;
const NULL_CELL = Buffer.from('\t\\N');

function endsInNull(rows: Buffer, end: number): boolean {
  return rows[end - 1] === NULL_CELL[2] && rows[end - 2] === NULL_CELL[1] && rows[end - 3] === NULL_CELL[0];
}

/** Rows in COPY's text format, as they are hashed. Added columns that end a row as nulls are left off, so old seals hold. */
export function asSealed(table: SealedTable, rows: Buffer, columns: readonly string[] = SEALED_COLUMNS[table]): Buffer {
  const added = columns.length - FIRST_COLUMNS[table].length;
  if (!added) return rows;
  const sealed = Buffer.from(rows);
  let length = 0;
  for (let start = 0, end; (end = rows.indexOf(LINE_FEED, start)) >= 0; start = end + 1) {
    let kept = end;
    for (let left = added; left > 0 && endsInNull(rows, kept); left--) kept -= NULL_CELL.length;
    sealed.copyWithin(length, start, kept);
    length += kept - start;
    sealed[length++] = LINE_FEED;
  }
  return sealed.subarray(0, length);
}

/** A bill's lines count as one record, under the bill's id. */
export function keyColumn(table: SealedTable): 'id' | 'bill_id' {
  return table === 'bill_lines' ? 'bill_id' : 'id';
}

export function hasColumn(table: SealedTable, column: string): boolean {
  return (SEALED_COLUMNS[table] as readonly string[]).includes(column);
}
