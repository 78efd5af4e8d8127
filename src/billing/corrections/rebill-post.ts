import { Change } from '../../audit/change.js';
import { groupBy, unique } from '../../core/collections.js';
import { earlier, periodsFrom } from '../../core/dates.js';
import { db } from '../../db/session.js';
import { amongAccounts } from '../../db/sql.js';
import { ENGINE_VERSION } from '../../engine/bill.js';
import type { Utility } from '../../office/context.js';
import { recordListings } from '../checks/listings.js';
import { followBills } from '../follow-bills.js';
import { postBills, postReversals } from '../post.js';
import { restate } from './reassess.js';
import { isPosting, type RebillRow } from './rebill-rows.js';
import type { Step } from './rebill-steps.js';
import { extendReach, periodsLookedAt, type Reach } from './review.js';

/** Posts what a rebill has worked out. */

/** A bill that is reversed and not replaced lets go of its fees and instalments, which are then due again. */
async function freePlacements(change: Change, reversed: readonly RebillRow[]): Promise<void> {
  const periods = new Set(reversed.map(({ account, period }) => `${period} ${account}`));
  const placements = await change.session.rows(
    db
      .selectFrom('current_placements')
      .selectAll()
      .where(amongAccounts(reversed.map((row) => row.account))),
  );
  await change.retire(
    'placements',
    placements.filter((it) => periods.has(`${it.period} ${it.account}`)),
  );
}

export async function postSteps(change: Change, utility: Utility, date: string, steps: readonly Step[]): Promise<void> {
  const posting = steps.map(({ row }) => row).filter(isPosting);
  const replacements = steps.flatMap((step) => step.replacement ?? []);
  await postReversals(
    change,
    posting.map((row) => row.bill),
    date,
  );
  await postBills(change, replacements, {
    runId: null,
    issuedOn: date,
    settings: utility.settings,
    engineVersion: ENGINE_VERSION,
    tariffHash: utility.hash,
  });
  await freePlacements(
    change,
    posting.filter((row) => row.action === 'reverse'),
  );
  await restate(
    change,
    utility,
    steps.flatMap((step) => step.restated ?? []),
  );
  await recordListings(
    change,
    steps.flatMap((step) => step.listings),
  );
  await followBills(change, utility, replacements, date, unique(posting.map((row) => row.account)));
}

/** Whether each of an account's periods up to the last has had a plain rebill. */
function leavesNothingToReview(steps: readonly Step[], lastPeriod: string): boolean {
  const first = steps.map(({ row }) => row.period).reduce(earlier);
  return steps.every((step) => step.isPlain) && steps.length === periodsFrom(first, lastPeriod).length;
}

/** Takes the marks off what has been rebilled, and adds to `reach` whatever must be worked out again. */
export async function settleMarks(change: Change, steps: readonly Step[], reach: Reach): Promise<void> {
  const lastPeriod = (await periodsLookedAt(change.session))?.last ?? '';
  const settled: Step[] = [];
  for (const own of groupBy(steps, ({ row }) => row.account).values()) {
    if (leavesNothingToReview(own, lastPeriod)) settled.push(...own);
    else for (const { row } of own) extendReach(reach, row.account, row.period);
  }
  await change.retire(
    'bill_marks',
    settled.flatMap((step) => step.marks),
  );
}
