import type { Basis } from '../db/schema.js';
import { priceBill } from '../engine/bill.js';
import { messageOf } from '../core/errors.js';
import { Exact } from '../core/exact.js';
import { isReversal } from '../core/revisions.js';
import type { Tariff } from '../engine/tariff/tariff.js';

export interface Replayable {
  readonly revision: number;
  readonly total: string;
  readonly engine_version: number;
  readonly basis: Basis;
  /** Its lines in order, as `code=amount` with commas between. */
  readonly lines: string;
}

export function lineSummary(lines: readonly { code: string; amount: string }[]): string {
  return lines.map((line) => `${line.code}=${line.amount}`).join();
}

/** Prices a bill again from its recorded inputs, and says how it differs, if it does. It needs no database. */
export function replayFault(tariff: Tariff, bill: Replayable): string | undefined {
  try {
    const priced = priceBill(tariff, bill.basis, bill.engine_version);
    const signed = (amount: string): string => (isReversal(bill) ? Exact.of(amount).negated().toMoney() : amount);
    const lines = lineSummary(
      isReversal(bill) ? priced.lines.map(({ code, amount }) => ({ code, amount: signed(amount) })) : priced.lines,
    );
    if (lines === bill.lines && signed(priced.total) === bill.total) return undefined;
    const sum = Exact.sum(
      bill.lines.split(',').flatMap((line) => Exact.parse(line.slice(line.lastIndexOf('=') + 1)) ?? []),
    ).toMoney();
    const mismatch = sum === bill.total ? '' : `its lines sum to ${sum} but its total is ${bill.total}; `;
    return `${mismatch}it replays to ${signed(priced.total)} (${lines}), and is stored as ${bill.total} (${bill.lines})`;
  } catch (error) {
    // Whatever was done to its inputs, the bill is to be named rather than the check stopped.
    return `it cannot be replayed: ${messageOf(error)}`;
  }
}
