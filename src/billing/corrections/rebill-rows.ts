import type { Coverage } from '../../calendar/records.js';
import { Exact } from '../../core/exact.js';
import type { Utility } from '../../office/context.js';
import type { Facts } from '../assess/facts.js';
import { isWithinCap } from '../checks/accepted.js';
import { alreadyBilledFinding, coverTheSame } from '../checks/double-billing.js';
import { isBeyondBackBilling } from '../runs/verdict.js';
import type { Reassessed } from './reassess.js';

/** What a rebill does with each bill. */

export interface RebillRequest {
  /** One account's bills from a period on. Without an account, every marked bill. */
  readonly account?: string;
  readonly from?: string;
  /** The date on the reversals and new bills. Today if not given. */
  readonly billDate?: string;
  readonly acceptWarnings?: boolean;
}

export interface RebillRow {
  readonly bill: number;
  readonly account: string;
  readonly period: string;
  readonly was: string;
  readonly now: string;
  readonly difference: string;
  readonly action: 'rebill' | 'reverse' | 'unchanged' | 'held' | 'beyond-limit';
  readonly note: string;
}

export interface Judged extends Reassessed {
  readonly row: RebillRow;
}

function rowOf({ account, bill }: Reassessed, action: RebillRow['action'], total: string, note = ''): RebillRow {
  const difference = total && Exact.of(total).minus(Exact.of(bill.total)).toMoney();
  return { bill: bill.id, account, period: bill.period, was: bill.total, now: total, difference, action, note };
}

/** A rebill makes the same checks as a run. */
export function rowFor(result: Reassessed, { settings, today }: Utility, acceptWarnings: boolean): RebillRow {
  const { bill, draft, isGone, unaccepted, effect } = result;
  const findings = unaccepted.map((it) => it.message).join(' ');
  if (isGone) return rowOf(result, 'reverse', '0.00', findings || 'Nothing is owed for this period.');
  if (!draft) return rowOf(result, 'held', '', findings);
  const order = Exact.of(draft.total).compare(Exact.of(bill.total));
  if (order > 0 && isBeyondBackBilling(settings, bill.period, today))
    return rowOf(
      result,
      'beyond-limit',
      draft.total,
      `Over ${settings.back_billing_months} months ago, so it is not charged.`,
    );
  const wouldChange = order !== 0 || effect !== undefined;
  if (wouldChange && unaccepted.length > 0 && !(acceptWarnings && isWithinCap(settings, draft.total)))
    return rowOf(result, 'held', '', findings);
  return order === 0 ? rowOf(result, 'unchanged', draft.total) : rowOf(result, 'rebill', draft.total, findings);
}

/** Holds each step that would take days from a bill that is not giving them up. That may hold the step before it too. */
export function withoutDoubles(steps: readonly Judged[], facts: Facts): readonly Judged[] {
  const moving = steps.filter(({ row }) => row.action !== 'held');
  const staying = facts.records.coverage.filter((it) => !moving.some(({ bill }) => bill.id === it.bill));
  for (const step of moving) {
    const taken = alreadyBilledFinding(
      step.effect ? step.coverage : [],
      staying.filter((it) => !wasSharedWith(step, it)),
    );
    if (!taken) continue;
    const held = { ...step, row: rowOf(step, 'held', '', `${taken.message} Rebill the two together.`) };
    return withoutDoubles(
      steps.map((it) => (it === step ? held : it)),
      facts,
    );
  }
  return steps;
}

/** The first release let the cycles of meters that are read on different days overlap. A rebill need not mend that. */
function wasSharedWith({ bill }: Judged, other: Coverage): boolean {
  return other.reads.length > 1 && bill.coverage.some((it) => it.reads.length > 1 && coverTheSame(it, other));
}

export function isPosting({ action }: RebillRow): boolean {
  return action === 'rebill' || action === 'reverse';
}
