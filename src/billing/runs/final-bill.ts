import { Change } from '../../audit/change.js';
import { closingDate, timelinesOf } from '../../calendar/service.js';
import { unique } from '../../core/collections.js';
import { addPeriods, later, periodOf, periodsFrom, type Periods } from '../../core/dates.js';
import { OutfallError } from '../../core/errors.js';
import { Exact } from '../../core/exact.js';
import { count, dollars, monthName } from '../../core/words.js';
import { loadTerms } from '../../customers/terms.js';
import { Session } from '../../db/session.js';
import { sha256 } from '../../db/sha256.js';
import { ENGINE_VERSION } from '../../engine/bill.js';
import { applyDeposits } from '../../ledger/deposits.js';
import { followMoney } from '../../ledger/follow-money.js';
import { movesOf } from '../../ledger/postings.js';
import { requireApproval } from '../../office/approvals.js';
import { changing, requireAccount, type Context, type Utility } from '../../office/context.js';
import { recordMoves } from '../../office/limit.js';
import { withPlacements } from '../assess/extras.js';
import { loadFacts, nextRevision, standingBill } from '../assess/facts.js';
import { requireApprovedAverages } from '../averages/approval.js';
import { wintersOf } from '../averages/rules.js';
import { ensureAverages } from '../averages/winter.js';
import { isSettled } from '../checks/accepted.js';
import { listingOf, recordListings, type Listing } from '../checks/listings.js';
import { followAverages } from '../corrections/follow-through.js';
import { describeUnfinished } from '../corrections/jobs.js';
import { markedBillsQuery } from '../corrections/marks.js';
import { judgingOf } from '../corrections/review.js';
import { followBills } from '../follow-bills.js';
import { postBills, readyBill, type ReadyBill } from '../post.js';
import { loadReached } from './reached.js';
import { judge } from './verdict.js';

/** An account that has closed is billed at once, for all that it owes, without waiting for its period's run. */

/** Anything older is for a run with --catch-up. */
const MONTHS_LOOKED_BACK = 12;

async function decideFinal(
  change: Change,
  utility: Utility,
  account: string,
  periods: Periods,
  firstPeriod: string,
): Promise<{ drafts: ReadyBill[]; listings: Listing[]; holds: string[] }> {
  const judging = { ...judgingOf(utility, undefined), firstPeriod };
  const decided = { drafts: [] as ReadyBill[], listings: [] as Listing[], holds: [] as string[] };
  for (let facts of await loadFacts(change.session, judging, [account], periods)) {
    for (const period of periodsFrom(periods.first, periods.last).filter((it) => !standingBill(facts, it))) {
      const verdict = judge(judging, facts, period, { aim: 'bill' });
      const { draft, open } = verdict;
      decided.listings.push(...listingOf(facts, period, verdict, draft !== undefined));
      const holds = verdict.state === 'held' ? open.filter((it) => !isSettled(it, facts, period)) : [];
      decided.holds.push(...holds.map((it) => `${monthName(period)} is held: ${it.message}`));
      if (!draft) continue;
      decided.drafts.push(readyBill(draft, nextRevision(facts, period)));
      facts = { ...facts, extras: withPlacements(facts.extras, draft.placements) };
    }
  }
  return decided;
}

export interface FinalBill {
  readonly sentences: string[];
  /** Nothing is left to bill. */
  readonly isSettled: boolean;
}

interface FinalRequest {
  readonly account: string;
  readonly reason: string;
  /** If that leaves nothing to bill. */
  readonly applyDeposit?: boolean;
}

async function describeMarks(session: Session, account: string): Promise<string[]> {
  const unfinished = await describeUnfinished(session);
  if (unfinished) return [unfinished];
  const marks = await session.rows(markedBillsQuery({ account }));
  return unique(
    marks.map(({ period }) => `The bill of ${monthName(period)} has changed. Correct it with "outfall rebill".`),
  );
}

/** In the final bill's own event, so that the bill shows it. */
async function creditDeposit(context: Context, change: Change, utility: Utility, account: string): Promise<string[]> {
  const entries = await applyDeposits(change, [account], utility.today);
  if (entries.length === 0) return [];
  const amount = dollars(Exact.sum(entries.map((it) => it.amount)).toMoney());
  await recordMoves(context, change, utility, movesOf(entries), {
    summary: `applying the deposit of account ${account}, ${amount}`,
  });
  await followMoney(change, utility, [account]);
  return [`Applied its deposit of ${amount}.`];
}

export function billClosedAccount(
  context: Context,
  { account, reason, applyDeposit }: FinalRequest,
): Promise<FinalBill> {
  return changing(context, async (change, utility) => {
    const { session } = change;
    const { today, settings, tariff } = utility;
    await requireAccount(session, account);
    const closed = closingDate(timelinesOf((await loadTerms(session, [account])).of(account)));
    if (!closed) throw new OutfallError(`Account ${account} has not closed. Use "outfall move" to give it an end.`);
    const reached = await loadReached(session);
    if (!reached || closed > today || periodOf(closed) < reached.first)
      return {
        sentences: [`The final bill of account ${account} will come with the run for its period.`],
        isSettled: false,
      };

    const periods = {
      first: later(reached.first, addPeriods(periodOf(closed), -MONTHS_LOOKED_BACK)),
      last: periodOf(closed),
    };
    for (const winter of wintersOf(tariff, [periods.last]))
      for (const outcome of await ensureAverages(change, utility, winter))
        await followAverages(change, utility, outcome);
    const { drafts, listings, holds } = await decideFinal(change, utility, account, periods, reached.first);
    const total = dollars(Exact.sum(drafts.map((draft) => draft.total)).toMoney());
    const summary = `the final bill of account ${account}, ${total}${drafts.length > 1 ? ` for ${count(drafts.length, 'period')}` : ''}`;
    await requireApprovedAverages(
      context,
      session,
      utility,
      drafts.map((draft) => draft.period),
    );
    const digest = sha256(
      JSON.stringify(drafts.map(({ period, revision, lines }) => [account, period, revision, lines])),
    );
    const needsApproval = settings.require_run_approval && drafts.length > 0;
    const approval = needsApproval
      ? await requireApproval(context, session, { kind: 'adjustment', subject: account, summary, digest, detail: {} })
      : undefined;

    await postBills(change, drafts, {
      runId: null,
      issuedOn: today,
      settings,
      engineVersion: ENGINE_VERSION,
      tariffHash: utility.hash,
    });
    await recordListings(change, listings);
    await followBills(change, utility, drafts, today);
    const unsettled = [...holds, ...(await describeMarks(session, account))];
    const applied =
      applyDeposit && unsettled.length === 0 ? await creditDeposit(context, change, utility, account) : [];
    await change.recordIfAny({
      actor: context.actor,
      action: 'bills.final',
      account,
      summary: drafts.length > 0 ? `Posted ${summary}` : `Checked the final bill of account ${account}`,
      reason,
      detail: { approvedBy: approval?.approved_by },
    });
    const posted = drafts.length > 0 ? [`Posted ${summary}.`] : [];
    const outcome = [...posted, ...unsettled];
    return {
      sentences: [...(outcome.length > 0 ? outcome : [`Account ${account} has nothing left to bill.`]), ...applied],
      isSettled: unsettled.length === 0,
    };
  });
}
