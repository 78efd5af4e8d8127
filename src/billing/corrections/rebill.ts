import type { Change } from '../../audit/change.js';
import { unique } from '../../core/collections.js';
import { OutfallError } from '../../core/errors.js';
import { Exact } from '../../core/exact.js';
import { changing, reading, requireReason, type Context, type Utility } from '../../office/context.js';
import { approverOf, storeMoves, type Move } from '../../office/limit.js';
import { requireApprovedAverages } from '../averages/approval.js';
import { cancelFailedRebills } from './jobs.js';
import { batchesToRebill } from './rebill-batches.js';
import {
  describePlan,
  digestOfRebill,
  planRebill,
  summaryOf,
  type RebillPlan,
  type RebillResult,
} from './rebill-plan.js';
import { postSteps, settleMarks } from './rebill-post.js';
import { isPosting, type RebillRequest, type RebillRow } from './rebill-rows.js';
import { stepsFor } from './rebill-steps.js';
import { extendToPartners, review, type Reach } from './review.js';

export function previewRebill(context: Context, request: RebillRequest): Promise<RebillPlan> {
  return reading(context, (session, utility) => planRebill(session, utility, request));
}

export interface RebillOrder extends RebillRequest {
  readonly reason: string;
  /** Of a preview. With it, only that very result is posted. */
  readonly digest?: string;
}

export function refuseChanged({ digest }: Pick<RebillOrder, 'digest'>, result: RebillResult): void {
  if (digest && digest !== digestOfRebill(result.rows))
    throw new OutfallError('The result has changed since the preview, so nothing was posted. Preview it again.');
}

export function movesOfRebill({ rows }: RebillResult): Move[] {
  return rows
    .filter(isPosting)
    .map(({ account, period, difference }) => ({ account, period, kind: 'rebill', amount: Exact.of(difference) }));
}

function describeOrder({ account }: RebillOrder, result: RebillResult): string {
  return account ? `${describePlan(result)}, on account ${account}` : describePlan(result);
}

/** Refuses what needs a second person and lacks one. Returns who approved it, if anyone had to. */
export async function approverOfRebill(
  context: Context,
  change: Change,
  utility: Utility,
  order: RebillOrder,
  result: RebillResult,
): Promise<string | undefined> {
  const periods = unique(result.rows.filter((row) => row.action === 'rebill').map((row) => row.period));
  await requireApprovedAverages(context, change.session, utility, periods);
  const dated = order.billDate ? `, dated ${order.billDate}` : '';
  return approverOf(context, change, utility, movesOfRebill(result), {
    kind: 'rebill',
    subject: order.account ?? 'marked bills',
    digest: digestOfRebill(result.rows),
    summary: `the rebill of ${describeOrder(order, result)}${dated} (${order.reason})`,
    detail: { rows: result.rows.filter(isPosting).slice(0, 100) },
  });
}

export async function postRebill(
  change: Change,
  utility: Utility,
  order: RebillOrder,
  batches: readonly (readonly string[])[],
): Promise<RebillResult> {
  const rows: RebillRow[] = [];
  const reach: Reach = new Map();
  for (const accounts of batches) {
    const steps = await stepsFor(change.session, utility, accounts, order);
    await postSteps(change, utility, order.billDate ?? utility.today, steps);
    await settleMarks(change, steps, reach);
    for (const { row } of steps) rows.push(row);
  }
  const result = summaryOf(rows);
  refuseChanged(order, result);
  await extendToPartners(change.session, reach);
  await review(change, utility, reach);
  return result;
}

export async function recordRebill(
  change: Change,
  order: RebillOrder & { actor: string; approvedBy?: string; cause?: number },
  result: RebillResult,
): Promise<void> {
  const { actor, account, reason, approvedBy, cause } = order;
  await storeMoves(change, movesOfRebill(result), approvedBy);
  const beyondLimit = result.rows.filter((row) => row.action === 'beyond-limit').length;
  await change.recordIfAny({
    actor,
    action: 'bills.rebilled',
    account,
    summary: `Rebilled ${describeOrder(order, result)}`,
    reason,
    detail: { total: result.net, beyondLimit, approvedBy, cause },
  });
}

/** In one transaction. It reverses and replaces only the bills whose amount changes. */
export function rebill(context: Context, request: RebillOrder): Promise<RebillResult> {
  const order = { ...request, reason: requireReason(request.reason) };
  return changing(context, async (change, utility) => {
    const result = await postRebill(change, utility, order, await batchesToRebill(change.session, utility, order));
    const approvedBy = await approverOfRebill(context, change, utility, order, result);
    if (!order.account) await cancelFailedRebills(change.session);
    await recordRebill(change, { ...order, actor: context.actor, approvedBy }, result);
    return result;
  });
}
