import type { Group } from '../calendar/intervals.js';
import type { ReadKind } from '../calendar/records.js';
import type { VolumeUnit } from '../core/units.js';
import type { Item } from '../engine/rate.js';
import type { MeterRole } from '../engine/tariff/schema.js';
import type { CollectionsTables } from './collections-schema.js';
import type { JsonText } from './json-text.js';

/** The rows of migrations/. Dates and decimals are text, so neither a time zone nor a float can touch them. */

export interface Fact {
  id: number;
  event_id: number;
}

export interface AccountFact extends Fact {
  account: string;
}

export type Inputs = Readonly<Record<string, string>>;

export interface AuditEvent {
  id: number;
  seq: number;
  at: string;
  actor: string;
  action: string;
  account: string | null;
  period: string | null;
  reason: string;
  summary: string;
  detail: Readonly<Record<string, unknown>>;
  previous_hash: string;
  hash: string;
}

/** One service of one account from a date on. A null keeps the value of the term before. */
export interface AccountTerm extends AccountFact {
  service: string;
  schedule: string;
  start_date: string;
  end_date: string | null;
  name: string | null;
  address: string | null;
  metered: boolean | null;
  tax_exempt: boolean | null;
  inputs: Inputs | null;
  line: number;
}

/** What is known of an account that no amount depends on. */
export interface AccountDetails extends AccountFact {
  premises: string | null;
  parcel: string | null;
  route: string | null;
  mailing_address: string | null;
  email: string | null;
  phone: string | null;
  owner: string | null;
  owner_address: string | null;
  owner_copy: boolean | null;
  notes: string | null;
  line: number;
}

export interface Meter extends AccountFact {
  meter: string;
  role: MeterRole;
  dials: number | null;
  multiplier: string;
  unit: VolumeUnit | null;
  installed: string | null;
  removed: string | null;
  line: number;
  register: string | null;
}

export interface Reading extends AccountFact {
  meter: string;
  date: string;
  time: string;
  reading: string;
  unit: VolumeUnit | null;
  kind: ReadKind;
  multiplier: string | null;
  interval_minutes: number | null;
  line: number;
  register: string | null;
  /** The clocks had gone back, and showed this time for the second time. */
  is_second_pass: true | null;
}

export interface Read extends AccountFact {
  meter: string;
  from_date: string;
  to_date: string;
  period: string;
  usage: string | null;
  unit: VolumeUnit;
  gallons: string | null;
  kind: ReadKind;
  origin: 'file' | 'register' | 'estimate';
  line: number | null;
  reading_ids: number[] | null;
  note: string | null;
}

export interface TrueUp extends AccountFact {
  read_id: number;
  from_date: string;
  gallons: string;
  note: string;
}

export interface Sample extends AccountFact {
  date: string;
  results: Inputs;
  line: number;
}

export interface AveragedPeriod {
  period: string;
  gallons: string;
  reads: number[];
  /** It is one of this many equal parts of those reads. */
  parts?: number;
  /** How many months the gallons are of, if not one. */
  months?: number;
  dropped?: true;
}

export interface WinterAverage extends AccountFact {
  year: number;
  gallons: string;
  origin: 'computed' | 'override';
  periods: AveragedPeriod[];
  /** Null for the winter average. */
  name: string | null;
}

export interface CitywideAverage extends Fact {
  year: number;
  gallons: string | null;
  accounts: number;
  origin: 'computed' | 'declared';
  name: string | null;
}

export interface Charge extends AccountFact {
  date: string;
  schedule: string;
  reference: string;
  inputs: Inputs;
  line: number;
}

export interface Bill extends AccountFact {
  run_id: number | null;
  period: string;
  revision: number;
  from_date: string;
  to_date: string;
  issued_on: string;
  due_on: string;
  schedule: string;
  total: string;
  estimated: boolean;
  engine_version: number;
  tariff_hash: string;
  basis: Basis;
}

/** A bill's inputs, each with the records that it came from. The engine prices it as it stands. */
export interface Basis {
  /** Which rules cut its cycles. The first release's bills have none. */
  readonly calendar?: 1;
  readonly items: readonly BasisItem[];
  readonly instalments?: readonly { plan: string; description: string; amount: string; authority: string }[];
  readonly taxExempt?: boolean;
}

export interface BasisItem {
  readonly schedule: string;
  readonly from: string;
  readonly to: string;
  /** For calendar months: the day before `to`. */
  readonly lastDay?: string;
  /** For a cycle that is priced as several equal ones: which this is, and of how many. Each names all the cycle's reads. */
  readonly part?: readonly [number, number];
  /** The interval that it was cut for, if that is not its schedule's. */
  readonly months?: number;
  readonly group?: Group;
  readonly first?: boolean;
  readonly final?: boolean;
  readonly partOf?: Item['partOf'];
  readonly chargedFrom?: string;
  /** Its service is exempt, on a bill that is otherwise taxed. */
  readonly taxExempt?: boolean;
  readonly inputs: Inputs;
  /** For charges in advance: the cycle that the bill before was charged for, and the one that this bill is. */
  readonly prepaid?: Item;
  readonly ahead?: Item;
  readonly sources: ItemSources;
}

export type AverageSources = Pick<ItemSources, 'average' | 'citywide' | 'averageMonths'>;

export interface ItemSources {
  term?: number;
  reads?: number[];
  history?: number[];
  trueUps?: number[];
  samples?: number[];
  average?: number;
  citywide?: number;
  /** How many months the account's average is of, if that is not its schedule's interval. */
  averageMonths?: number;
  /** The same, for each average that has a name. */
  named?: Record<string, AverageSources>;
  charge?: number;
}

export interface BillLine {
  bill_id: number;
  event_id: number;
  line_no: number;
  kind: 'charge' | 'tax' | 'instalment';
  schedule: string;
  code: string;
  description: string;
  quantity: string;
  unit: string;
  price: string;
  per: string;
  amount: string;
  authority: string;
  fund: string | null;
}

export interface BillRestatement extends AccountFact {
  period: string;
  bill_id: number;
  tariff_hash: string;
  basis: Basis;
  waived: string;
}

export interface BillingGroup extends Fact {
  name: string;
  every_months: number;
  month: number;
  read_day: number | null;
  run_day: number | null;
}

export interface AccountGroup extends AccountFact {
  start_date: string;
  group_name: string | null;
  line: number;
}

export interface Placement extends AccountFact {
  period: string;
  charge_id: number | null;
  agreement_id: number | null;
  instalment: number | null;
  amount: string | null;
}

export interface Exception extends AccountFact {
  period: string;
  code: string;
  severity: 'block' | 'warning';
  message: string;
  /** It carries on from a warning that someone accepted for this period. */
  accepted_for: string | null;
}

export const LEDGER_ACCOUNTS = [
  'receivable',
  'cash',
  'revenue',
  'tax_payable',
  'agreements',
  'deposits',
  'interest',
  'fees',
  'adjustments',
  'bad_debt',
  'suspense',
  'opening_balances',
  'penalties',
] as const;
export type LedgerAccount = (typeof LEDGER_ACCOUNTS)[number];

export interface LedgerEntry extends AccountFact {
  date: string;
  kind: string;
  debit: LedgerAccount;
  credit: LedgerAccount;
  amount: string;
  reference: string;
  period: string | null;
  undoes: number | null;
  line: number | null;
  method: string | null;
  due_on: string | null;
}

export interface UnmatchedPayment extends AccountFact {
  date: string;
  amount: string;
  reference: string;
  line: number;
  entry_id: number | null;
}

export interface FundShare extends AccountFact {
  date: string;
  entry_id: number | null;
  fund: string;
  amount: string;
}

export interface HandMove extends AccountFact {
  kind: string;
  period: string | null;
  amount: string | null;
  approved_by: string | null;
}

export interface ControlTotals {
  /** Debits less credits, from the first day to the period's last. */
  readonly balances: readonly { fund: string; ledger_account: string; balance: string }[];
  /** Of every line of the journal up to then. */
  readonly journal_sha256: string;
}

export interface Closing extends Fact {
  period: string;
  open_from: string;
  totals: ControlTotals;
  gl_codes: Inputs;
}

export interface Agreement extends AccountFact {
  plan: string;
  title: string;
  authority: string;
  first_period: string;
  principal: string;
  instalments: number;
  payment: string | null;
}

/** The tables whose rows are sealed into the audit chain. */
export interface SealedTables extends CollectionsTables {
  retirements: Fact & { table_name: string; record_id: number };
  tariffs: Fact & { hash: string; name: string; files: Inputs };
  settings: Fact & { name: string; value: string };
  approvals: Fact & { digest: string; proposed_by: string; approved_by: string };
  account_terms: AccountTerm;
  meters: Meter;
  readings: Reading;
  reads: Read;
  true_ups: TrueUp;
  samples: Sample;
  winter_averages: WinterAverage;
  citywide_averages: CitywideAverage;
  charges: Charge;
  bills: Bill;
  bill_lines: BillLine;
  placements: Placement;
  bill_marks: AccountFact & { period: string; bill_id: number; note: string };
  exceptions: Exception;
  resolutions: AccountFact & { exception_id: number };
  ledger_entries: LedgerEntry;
  unmatched_payments: UnmatchedPayment;
  agreements: Agreement;
  agreement_rates: AccountFact & { agreement_id: number; from_instalment: number; annual_percent: string };
  billing_groups: BillingGroup;
  account_groups: AccountGroup;
  bill_restatements: BillRestatement;
  waivers: AccountFact & { exception_id: number };
  closings: Closing;
  fund_shares: FundShare;
  hand_moves: HandMove;
  account_details: AccountDetails;
  mappings: Fact & { name: string; yaml: string };
  read_doubts: AccountFact & { read_id: number; message: string };
}

export type SealedTable = keyof SealedTables;

/** A row before it is stored. */
export type New<Row> = Omit<Row, 'id' | 'event_id'>;

/** A row to be stored, any of whose JSON columns may have been written out already. */
export type Written<Row> = {
  readonly [Column in keyof Row]: Row[Column] | (Row[Column] extends object ? JsonText : never);
};

/** A stored row's content, to store again. */
export function asNew<Row extends Fact>(row: Row): New<Row> {
  return Object.fromEntries(
    Object.entries(row).filter(([column]) => column !== 'id' && column !== 'event_id'),
  ) as New<Row>;
}
