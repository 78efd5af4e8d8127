import { Change } from '../../audit/change.js';
import { periodOf } from '../../core/dates.js';
import { OutfallError } from '../../core/errors.js';
import { count } from '../../core/words.js';
import { addTasks } from '../../db/outbox.js';
import { db, Session } from '../../db/session.js';
import { sha256 } from '../../db/sha256.js';
import { loadSharings } from '../../db/shared-meters.js';
import { changing, loadUtility, requireReason, type Context, type Utility } from '../../office/context.js';
import { isOverLimit } from '../../office/limit.js';
import { cancelFailedRebills, lockForCorrection, refuseWhileCorrecting, type Correction } from './jobs.js';
import { isMarkedAfter, lastMarkId } from './marks.js';
import { batchesToRebill } from './rebill-batches.js';
import { describePlan, type RebillPlan } from './rebill-plan.js';
import type { BatchResult } from './rebill-results.js';
import {
  approverOfRebill,
  movesOfRebill,
  postRebill,
  rebill,
  recordRebill,
  refuseChanged,
  type RebillOrder,
} from './rebill.js';

/** A rebill of more than one batch. Each batch posts only what was ordered for it, however late it is done. */

interface RebillBatch extends Pick<RebillOrder, 'digest'> {
  readonly accounts: readonly string[];
  /** In place of a plan's digest: the rules and the marks under which it was ordered. */
  readonly orderedUnder?: { readonly rules: string; readonly lastMark: number };
}

export interface RebillTask extends Correction, RebillOrder, RebillBatch {
  readonly reason: string;
  readonly approvedBy: string | undefined;
}

/** Returns the cause of its tasks. */
async function enqueue(
  change: Change,
  order: Omit<RebillTask, 'cause' | 'accounts'>,
  batches: readonly RebillBatch[],
  what: string,
): Promise<number> {
  const { session } = change;
  const { actor, reason, approvedBy } = order;
  await cancelFailedRebills(session);
  const cause = await change.id();
  const tasks = batches.map((batch): RebillTask => ({ ...order, cause, ...batch }));
  await addTasks(session, 'rebill-batch', tasks);
  const summary = `Started to rebill ${what}, in ${batches.length} batches`;
  await change.record({ actor, action: 'rebill.started', summary, reason, detail: { approvedBy } });
  return cause;
}

/** Posts a small rebill at once. Returns the cause of a large one's tasks, which is approved whole. */
export async function orderRebill(
  context: Context,
  request: RebillOrder,
  plan: RebillPlan,
): Promise<number | undefined> {
  const order = { ...request, reason: requireReason(request.reason) };
  refuseChanged(order, plan);
  if (plan.batches.length <= 1) {
    await rebill(context, { ...order, digest: plan.digest });
    return undefined;
  }
  return changing(context, async (change, utility) => {
    await refuseWhileCorrecting(change.session);
    const approvedBy = await approverOfRebill(context, change, utility, order, plan);
    return enqueue(change, { ...order, actor: context.actor, approvedBy }, plan.batches, describePlan(plan));
  });
}

/** All that decides what a rebill does with a marked bill. The month is for the limit on back-billing. */
function digestOfRules({ hash, settings, today }: Utility): string {
  return sha256(JSON.stringify([hash, settings, settings.back_billing_months !== undefined && periodOf(today)]));
}

function mayNeedApproval({ settings }: Utility): boolean {
  return settings.adjustment_approval_above !== undefined || settings.require_average_approval;
}

/**
 * For a rebill that nobody is waiting to confirm, since a plan would price every bill once more. Returns the cause of
 * its tasks, or undefined if it is small or may need approval, and then it has done nothing.
 */
export function orderUnplanned(context: Context, request: Omit<RebillOrder, 'digest'>): Promise<number | undefined> {
  const order = { ...request, reason: requireReason(request.reason), actor: context.actor, approvedBy: undefined };
  return changing(context, async (change, utility) => {
    const chosen = mayNeedApproval(utility) ? [] : await batchesToRebill(change.session, utility, order);
    if (chosen.length <= 1) return undefined;
    const orderedUnder = { rules: digestOfRules(utility), lastMark: await lastMarkId(change.session) };
    const batches = chosen.map((accounts) => ({ accounts, orderedUnder }));
    return enqueue(change, order, batches, `the marked bills of ${count(chosen.flat().length, 'account')}`);
  });
}

/** The accounts of a rebill that has batches left. */
export async function accountsAwaitingRebill(session: Session): Promise<string[]> {
  const tasks = await session.rows(
    db.selectFrom('outbox').select('payload').where('kind', '=', 'rebill-batch').where('state', '=', 'pending'),
  );
  return tasks.flatMap(({ payload }) => (payload as RebillTask).accounts);
}

async function refuseOutdated(
  session: Session,
  utility: Utility,
  { accounts, orderedUnder }: RebillTask,
): Promise<void> {
  if (!orderedUnder) return;
  if (orderedUnder.rules !== digestOfRules(utility))
    throw new OutfallError(
      'The tariff, a setting or the month has changed since the rebill began, so nothing was posted.',
    );
  if (await isMarkedAfter(session, accounts, orderedUnder.lastMark))
    throw new OutfallError('The result has changed since the rebill began, so nothing was posted.');
}

/** A batch reviews all its meters' tenants. Those that came to light after it was ordered may be in another batch. */
async function reachesOthers(session: Session, accounts: readonly string[]): Promise<boolean> {
  const own = new Set(accounts);
  return (await loadSharings(session, accounts)).some(({ partner }) => !own.has(partner));
}

/** Inside the transaction that also marks its task done. */
export async function rebillBatch(session: Session, task: RebillTask, now: Date): Promise<BatchResult> {
  await lockForCorrection(session, task, () => reachesOthers(session, task.accounts));
  const change = new Change(session);
  const utility = await loadUtility(session, now);
  await refuseOutdated(session, utility, task);
  const result = await postRebill(change, utility, task, [task.accounts]);
  if (!task.approvedBy && (await isOverLimit(change, utility, movesOfRebill(result))))
    throw new OutfallError('More has been moved on an account since the rebill began, so it now needs approval.');
  await recordRebill(change, task, result);
  return { net: result.net, rows: task.orderedUnder && result.rows };
}
