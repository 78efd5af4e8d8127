import { Change } from '../../audit/change.js';
import { periodsFrom } from '../../core/dates.js';
import { OutfallError } from '../../core/errors.js';
import { addTasks } from '../../db/outbox.js';
import { db, sql } from '../../db/session.js';
import { allOf } from '../../db/sql.js';
import { ENGINE_VERSION } from '../../engine/bill.js';
import { requireApproval, type Approval } from '../../office/approvals.js';
import { changing, currentUtility, type Context, type Utility } from '../../office/context.js';
import { requireApprovedAverages } from '../averages/approval.js';
import { followAverages } from '../corrections/follow-through.js';
import { recordOpenCycles } from '../meters/open-cycles.js';
import type { BatchTask } from './batch.js';
import type { RunRules } from './decide.js';
import { billsToPost, previewDigest, proposalFor, rehearseRun } from './preview.js';
import { batchesOf, ensureAveragesFor, rulesFor, type RunRequest } from './request.js';

/** Works out the reads and the averages that the period needs and lacks. */
export async function prepareFor(
  context: Context,
  { session }: Change,
  utility: Utility,
  rules: RunRules,
): Promise<void> {
  await recordOpenCycles(session, utility, context.actor);
  const change = new Change(session);
  for (const outcome of await ensureAveragesFor(change, rules, context.progress)) {
    await followAverages(change, utility, outcome);
  }
  await change.recordIfAny({
    actor: context.actor,
    action: 'averages.computed',
    summary: 'Computed winter averages',
    reason: `Needed to bill ${rules.period}`,
  });
}

/** In a transaction of their own, so that they are there to review when the run is refused. */
async function computeAveragesForApproval(context: Context, request: RunRequest): Promise<void> {
  if (!(await currentUtility(context)).settings.require_average_approval) return;
  await changing(context, async (change, utility) =>
    prepareFor(context, change, utility, await rulesFor(change.session, utility, request)),
  );
}

async function approvedBatches(
  context: Context,
  request: RunRequest & { digest?: string },
): Promise<{ batches?: readonly BatchTask[]; approval?: Approval }> {
  const needsApproval = (await currentUtility(context)).settings.require_run_approval;
  if (!needsApproval && !request.digest) return {};
  const { preview, batches } = await rehearseRun(context, request);
  // A digest given by hand is of the bills, whatever date they are then posted with.
  const digests = [preview.digest, previewDigest({ ...preview, billDate: undefined }, batches)];
  if (request.digest && !digests.includes(request.digest)) {
    throw new OutfallError('The result has changed since that preview, so nothing was posted. Preview it again.');
  }
  if (!needsApproval || billsToPost(preview) === 0) return { batches };
  return {
    batches,
    approval: await context.database.connect((session) => requireApproval(context, session, proposalFor(preview))),
  };
}

/** Records a run and its batches as outbox tasks, and returns its id. With `digest`, it posts only that very result. */
export async function startRun(context: Context, request: RunRequest & { digest?: string }): Promise<number> {
  await computeAveragesForApproval(context, request);
  const { batches, approval } = await approvedBatches(context, request);
  return changing(context, async (change, utility) => {
    const { session } = change;
    const rules = await rulesFor(session, utility, request);
    const { period, group = null } = rules;
    if (utility.settings.require_run_approval && !batches)
      throw new OutfallError('Runs now need approval. Preview this one first.');
    const tasks = batches ?? (await batchesOf(session, utility));
    await prepareFor(context, change, utility, rules);
    await requireApprovedAverages(
      context,
      session,
      utility,
      periodsFrom(rules.catchUp ? rules.firstPeriod : period, period),
    );
    // This run covers whatever an earlier one of its accounts failed to.
    const covered = db
      .selectFrom('runs')
      .select('id')
      .where('period', '=', period)
      .where(allOf(group ? sql`group_name = ${group}` : undefined));
    await session.run(
      db.updateTable('outbox').set({ state: 'cancelled' }).where('state', '=', 'failed').where('run_id', 'in', covered),
    );
    const run = {
      period,
      actor: context.actor,
      tariff_hash: utility.hash,
      engine_version: ENGINE_VERSION,
      settings: JSON.stringify(utility.settings),
      accept_warnings: rules.acceptWarnings,
      issued_on: request.billDate ?? utility.today,
      approval_id: approval?.id ?? null,
      group_name: group,
      catch_up: rules.catchUp,
      sweep: JSON.stringify(rules.sweep),
    };
    const { id } = await session.one(db.insertInto('runs').values(run).returning('id'));
    await addTasks(session, 'bill-batch', tasks, id);
    return id;
  });
}
