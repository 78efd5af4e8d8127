import type { Change } from '../audit/change.js';
import { SEALED_COLUMNS } from '../audit/sealed-columns.js';
import type { Bill, BillLine, New } from '../db/schema.js';
import { sql } from '../db/session.js';
import { isCanonicalDecimal, isCanonicalMoney, rowEncoder } from '../db/sql.js';
import { addDays } from '../engine/calendar.js';
import { groupBy } from '../engine/collections.js';
import { Exact } from '../engine/exact.js';
import type { Draft } from './assess/assess.js';

export interface Issue {
  readonly runId: number | null;
  readonly issuedOn: string;
  readonly dueDays: number;
  readonly engineVersion: number;
  readonly tariffHash: string;
}

export interface Revised {
  readonly draft: Draft;
  readonly revision: number;
}

interface EncodedLines {
  readonly rows: readonly string[];
  readonly isCanonical: boolean;
}

// Bills for the same use share their lines, so each set is encoded once.
const encodings = new WeakMap<Draft['lines'], EncodedLines>();
const encodeLine = rowEncoder(SEALED_COLUMNS.bill_lines.filter((column) => column !== 'line_no'));

function encodedLines(lines: Draft['lines']): EncodedLines {
  let encoded = encodings.get(lines);
  if (!encoded) {
    encoded = {
      rows: lines.map((line, at) => [at + 1, encodeLine(line)].join('\t')),
      isCanonical: lines.every(
        ({ quantity, price, per, amount }) =>
          [quantity, price, per].every(isCanonicalDecimal) && isCanonicalMoney(amount),
      ),
    };
    encodings.set(lines, encoded);
  }
  return encoded;
}

export async function postBills(change: Change, drafts: readonly Revised[], issue: Issue): Promise<void> {
  const ids = await change.reserveIds('bills', drafts.length);
  const dueOn = addDays(issue.issuedOn, issue.dueDays);
  const bills = drafts.map(({ draft, revision }): New<Bill> => {
    return {
      run_id: issue.runId,
      account: draft.account,
      period: draft.period,
      revision,
      from_date: draft.from,
      to_date: draft.to,
      issued_on: issue.issuedOn,
      due_on: dueOn,
      schedule: draft.schedule,
      total: draft.total,
      estimated: draft.estimated,
      engine_version: issue.engineVersion,
      tariff_hash: issue.tariffHash,
      basis: draft.basis,
    };
  });
  await change.addEncoded(
    'bills',
    bills.map(rowEncoder(SEALED_COLUMNS.bills)),
    ids,
    bills.every((bill) => isCanonicalMoney(bill.total)),
  );
  const [lines, billIds]: [string[], number[]] = [[], []];
  let isCanonical = true;
  for (const [index, { draft }] of drafts.entries()) {
    const encoded = encodedLines(draft.lines);
    isCanonical &&= encoded.isCanonical;
    for (const line of encoded.rows) {
      lines.push(line);
      billIds.push(ids[index] ?? 0);
    }
  }
  await change.addEncoded('bill_lines', lines, billIds, isCanonical);
  await change.add(
    'placements',
    drafts.filter(({ draft }) => draft.placements.length > 0).flatMap(({ draft }) => draft.placements),
  );
}

/** A reversal is the bill again with every quantity and amount negated, so sums over all bills come out net. */
export async function postReversals(change: Change, bills: readonly Bill[], date: string): Promise<void> {
  const ids = await change.reserveIds('bills', bills.length);
  const stored = await change.session.rows(sql<BillLine>`
    select * from bill_lines where bill_id = any(${bills.map((bill) => bill.id)}::bigint[]) order by bill_id, line_no`);
  const linesOf = groupBy(stored, (line) => line.bill_id);
  const negated = (decimal: string): string => Exact.of(decimal).negated().toString();
  await change.add(
    'bills',
    bills.map((bill, index) => ({
      ...bill,
      id: ids[index],
      run_id: null,
      revision: bill.revision + 1,
      issued_on: date,
      due_on: date,
      total: negated(bill.total),
    })),
  );
  await change.add(
    'bill_lines',
    bills.flatMap((bill, index) =>
      (linesOf.get(bill.id) ?? []).map((line) => ({
        ...line,
        bill_id: ids[index] ?? 0,
        quantity: negated(line.quantity),
        amount: negated(line.amount),
      })),
    ),
  );
}
