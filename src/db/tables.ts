import type { Generated, JSONColumnType } from 'kysely';
import type { OfficeTables } from './office-schema.js';
import type { Task } from './outbox.js';
import type { AuditEvent, Basis, SealedTable, SealedTables } from './schema.js';
import type { ReportViews } from './views-schema.js';

/** The tables and views that queries are built on. A test holds these types to the migrated schema. */

export interface RunRow {
  id: number;
  period: string;
  actor: string;
  started_at: string;
  tariff_hash: string;
  engine_version: number;
  settings: unknown;
  accept_warnings: boolean;
  issued_on: string;
  approval_id: number | null;
  group_name: string | null;
  catch_up: boolean;
  sweep: string[];
}

export interface SubmissionRow {
  token: string;
  at: string;
  actor: string;
  use_case: string;
  typed: unknown;
  back: string | null;
  preview: unknown;
  outcome: unknown;
  proposal_id: number | null;
}

type Revisable =
  | 'account_terms'
  | 'account_groups'
  | 'account_details'
  | 'mappings'
  | 'protections'
  | 'arrangements'
  | 'authorisations'
  | 'ach_files'
  | 'billing_groups'
  | 'meters'
  | 'readings'
  | 'reads'
  | 'true_ups'
  | 'samples'
  | 'winter_averages'
  | 'citywide_averages'
  | 'charges'
  | 'placements'
  | 'bill_marks'
  | 'bill_restatements'
  | 'closings'
  | 'unmatched_payments'
  | 'exceptions';

type CurrentViews = { [Table in Revisable as `current_${Table}`]: SealedTables[Table] };

interface MeterAccount {
  meter_key: string;
  account: string;
}

interface SealRow {
  event_id: number;
  table_name: SealedTable;
  first_id: number;
  last_id: number;
  row_count: number;
  sha256: string;
  fingerprints: Buffer;
}

interface VerificationRow {
  id: Generated<number>;
  at: Generated<string>;
  actor: string;
  scope: string;
  summary: string;
  faults: number;
}

export interface Tables extends SealedTables, CurrentViews, OfficeTables, ReportViews {
  audit_events: Omit<AuditEvent, 'detail'> & { detail: JSONColumnType<AuditEvent['detail']> };
  seals: SealRow;
  verifications: VerificationRow;
  instance: { id: Generated<string> };
  runs: Omit<RunRow, 'id' | 'started_at' | 'sweep'> & {
    id: Generated<number>;
    started_at: Generated<string>;
    sweep: JSONColumnType<string[]>;
  };
  outbox: Task;
  meter_accounts: MeterAccount;
  shared_meters: MeterAccount;
  submissions: SubmissionRow;
  underived_accounts: { account: string };
  bank_accounts: { secret: string; ciphertext: string };
  schedule_marks: { name: string; occasion: string; at: Generated<string> };
  posted_bills: SealedTables['bills'];
  open_exceptions: Omit<SealedTables['exceptions'], 'accepted_for'> & { raised_at: string };
  bill_coverage: { bill: number; account: string; period: string; tariff_hash: string; basis: Basis; waived: string };
}
