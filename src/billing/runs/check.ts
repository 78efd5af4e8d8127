import { accountRanges, type AccountRange } from '../../db/account-ranges.js';
import { spread, type BatchWork } from '../../db/spread.js';
import { changing, type Context } from '../../office/context.js';
import { recordListings, type Listing } from '../checks/listings.js';
import { plannedBill } from '../post.js';
import { decideBatch, type RunRules } from './decide.js';
import { loadReached } from './reached.js';
import { describeRequest, rulesFor } from './request.js';
import { prepareFor } from './start.js';

export const CHECKING: BatchWork<RunRules, AccountRange, { listings: Listing[]; held: number }> = {
  name: 'check',
  batchesPerProcess: 4,
  async perform(session, rules, range) {
    const { own, others } = await decideBatch(session, rules, range, plannedBill);
    return { listings: [...others, own].flatMap((decision) => decision.listings), held: own.held.length };
  },
};

/** Records a period's exceptions without billing, so that they can be worked through first. Returns how many accounts are held. */
export function checkPeriod(context: Context, period: string, group?: string): Promise<number> {
  return changing(context, async (change, utility) => {
    const { session } = change;
    const asRun = await rulesFor(session, utility, { period, group });
    const rules = { ...asRun, isCheck: true, reached: await loadReached(session), sweep: [] };
    await prepareFor(context, change, utility, rules);
    const ranges = await accountRanges(session, utility.settings.batch_accounts);
    let held = 0;
    let done = 0;
    for await (const found of spread(session, CHECKING, rules, ranges)) {
      await recordListings(change, found.listings);
      held += found.held;
      context.progress?.('Checking', ++done, ranges.length);
    }
    const summary = `Checked ${describeRequest(rules)}: ${held} would be held`;
    await change.recordIfAny({ actor: context.actor, action: 'period.checked', period, summary });
    return held;
  });
}
