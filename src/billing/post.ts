import type { Change, NewBill } from '../audit/change.js';
import { jsonText, type JsonText } from '../db/json-text.js';
import { PackedRows, type Packing } from '../db/packed.js';
import { db, sql } from '../db/session.js';
import { anyId } from '../db/sql.js';
import type { Line } from '../engine/rate.js';
import { dueDateOf, type Settings } from '../office/settings.js';
import type { Draft } from './assess/assess.js';

export interface Issue {
  readonly runId: number | null;
  readonly issuedOn: string;
  readonly settings: Settings;
  readonly engineVersion: number;
  readonly tariffHash: string;
}

/** What a customer would be charged, and for what. */
export interface PlannedBill extends Omit<Draft, 'basis'> {
  readonly revision: number;
}

/** What is kept of a draft until its batch is posted. */
export interface ReadyBill extends PlannedBill {
  readonly basis: JsonText;
}

export function plannedBill(draft: Draft, revision: number): PlannedBill {
  const { account, period, from, to, schedule, estimated, closesAccount, lines, total, placements } = draft;
  return { account, period, revision, from, to, schedule, estimated, closesAccount, lines, total, placements };
}

export function readyBill(draft: Draft, revision: number): ReadyBill {
  return { ...plannedBill(draft, revision), basis: jsonText(draft.basis) };
}

export async function postBills(change: Change, bills: readonly ReadyBill[], issue: Issue): Promise<void> {
  const dueOn = dueDateOf(issue.issuedOn, issue.settings);
  const rows = bills.map((bill): NewBill => ({
    run_id: issue.runId,
    account: bill.account,
    period: bill.period,
    revision: bill.revision,
    from_date: bill.from,
    to_date: bill.to,
    issued_on: issue.issuedOn,
    due_on: dueOn,
    schedule: bill.schedule,
    total: bill.total,
    estimated: bill.estimated,
    engine_version: issue.engineVersion,
    tariff_hash: issue.tariffHash,
    basis: bill.basis,
    lines: bill.lines,
  }));
  await change.addBills(rows);
  await change.add(
    'placements',
    bills.flatMap((bill) => bill.placements),
  );
}

const NEGATED_LINE: Packing<Line & { readonly line_no: number }> = {
  key: 'bill_id',
  columns: [
    'line_no',
    'kind',
    'schedule',
    'code',
    'description',
    'trim_scale(-quantity)',
    'unit',
    'price',
    'per',
    '-amount',
    'authority',
    'fund',
  ],
  unpack: (cells) => ({
    line_no: cells.whole(),
    kind: cells.text() as Line['kind'],
    schedule: cells.text(),
    code: cells.text(),
    description: cells.text(),
    quantity: cells.text(),
    unit: cells.text(),
    price: cells.text(),
    per: cells.text(),
    amount: cells.text(),
    authority: cells.text(),
    fund: cells.text() || undefined,
  }),
  order: (a, b) => a.line_no - b.line_no,
};

/** A reversal is the bill again with every quantity and amount negated, so sums over all bills come out net. */
export async function postReversals(change: Change, billIds: readonly number[], date: string): Promise<void> {
  if (billIds.length === 0) return;
  const bills = await change.session.rows(
    db
      .selectFrom('bills')
      .select([
        'id',
        'account',
        'period',
        'from_date',
        'to_date',
        'schedule',
        'estimated',
        'engine_version',
        'tariff_hash',
      ])
      .select([
        sql<number>`revision + 1`.as('revision'),
        sql<string>`-total`.as('total'),
        sql<JsonText>`basis::text`.as('basis'),
      ])
      .where('id', '=', anyId(billIds))
      .orderBy('period')
      .orderBy('account'),
  );
  const lines = await PackedRows.load(change.session, sql`bill_lines where bill_id = ${anyId(billIds)}`, NEGATED_LINE);
  await change.addBills(
    bills.map((bill) => ({ run_id: null, issued_on: date, due_on: date, lines: lines.of(String(bill.id)), ...bill })),
  );
}
