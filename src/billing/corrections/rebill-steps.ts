import { byText, groupBy } from '../../core/collections.js';
import { earlier, later } from '../../core/dates.js';
import { isReversal } from '../../core/revisions.js';
import type { LatestBill } from '../../customers/bills.js';
import type { Session } from '../../db/session.js';
import type { Utility } from '../../office/context.js';
import { loadFacts, type Facts } from '../assess/facts.js';
import { listingOf, type Listing } from '../checks/listings.js';
import { readyBill, type ReadyBill } from '../post.js';
import { loadReached } from '../runs/reached.js';
import { loadMarks } from './marks.js';
import { daysCovered, reassess, type Reassessed } from './reassess.js';
import { isPosting, rowFor, withoutDoubles, type Judged, type RebillRequest, type RebillRow } from './rebill-rows.js';
import { judgingOf } from './review.js';

/** All that is posted for one bill. It holds none of the facts, so a batch lets each account's go as soon as it can. */
export interface Step {
  readonly row: RebillRow;
  readonly marks: readonly { readonly id: number }[];
  readonly replacement: ReadyBill | undefined;
  /** For a bill that is marked, and is to stand as it is. */
  readonly restated: Reassessed | undefined;
  /** The warnings that the rebill accepts. */
  readonly listings: readonly Listing[];
  /** Only its amounts change, so no other bill or list can follow from it. */
  readonly isPlain: boolean;
}

function isPlain({ row, bill, coverage, hasOtherReads, assessment }: Judged, facts: Facts): boolean {
  return (
    row.action === 'rebill' &&
    !hasOtherReads &&
    daysCovered(bill.coverage) === daysCovered(coverage) &&
    [assessment.findings, assessment.notices, facts.exceptions, facts.records.claims, facts.extras.agreements].every(
      (it) => it.length === 0,
    )
  );
}

function stepOf(judged: Judged, facts: Facts, marks: Step['marks']): Step {
  const { row, bill, draft, effect, isGone, unaccepted, assessment } = judged;
  const isRestated = !isPosting(row) && row.action !== 'held' && effect !== undefined;
  const acceptsWarnings = (isPosting(row) || isRestated) && !isGone && unaccepted.length > 0;
  const listed = { open: assessment.notices, accepted: assessment.findings };
  return {
    row,
    marks,
    replacement: isPosting(row) && draft ? readyBill(draft, bill.revision + 2) : undefined,
    restated: isRestated ? judged : undefined,
    listings: acceptsWarnings ? listingOf(facts, bill.period, listed, true) : [],
    isPlain: isPlain(judged, facts),
  };
}

/**
 * Water may move between two tenants' bills in one rebill. So each marked bill is taken to give up its water, and the
 * accounts that share a meter are worked out again whenever one of those bills turns out to be held.
 */
async function settleTogether(
  all: Iterable<Facts>,
  stepsOf: (facts: Facts) => Promise<Step[]>,
  marked: Iterable<number>,
): Promise<Step[]> {
  const givingUp = new Set(marked);
  const stepsByAccount = new Map<string, Step[]>();
  const workOut = async (facts: Facts): Promise<void> => {
    const claims = facts.records.claims.filter(({ bill }) => bill === undefined || !givingUp.has(bill));
    stepsByAccount.set(facts.records.account, await stepsOf({ ...facts, records: { ...facts.records, claims } }));
  };
  const sharing: Facts[] = [];
  for (const facts of all) {
    await workOut(facts);
    if (facts.records.claims.length > 0) sharing.push(facts);
  }
  const claimed = sharing.flatMap(({ records }) => records.claims.flatMap(({ bill }) => bill ?? []));
  for (;;) {
    const steps = [...stepsByAccount.values()].flat();
    const moving = new Set(steps.filter(({ row }) => row.action !== 'held').map(({ row }) => row.bill));
    const staying = claimed.filter((bill) => givingUp.has(bill) && !moving.has(bill));
    if (staying.length === 0) return steps;
    for (const bill of staying) givingUp.delete(bill);
    for (const facts of sharing) await workOut(facts);
  }
}

export async function stepsFor(
  session: Session,
  utility: Utility,
  accounts: readonly string[],
  request: RebillRequest,
): Promise<Step[]> {
  const reached = await loadReached(session);
  if (!reached) return [];
  const marks = await loadMarks(session, accounts);
  const marksOf = groupBy(marks, (mark) => mark.bill_id);
  const firstMarked = request.account ? '' : marks.map((mark) => mark.period).reduce(earlier, reached.last);
  const first = [reached.first, request.from ?? '', firstMarked].reduce(later);
  const judging = judgingOf(utility, reached);
  const isChosen = (bill: LatestBill): boolean =>
    !isReversal(bill) && bill.period >= first && (request.account !== undefined || marksOf.has(bill.id));
  const stepsOf = async (facts: Facts): Promise<Step[]> => {
    const judged: Judged[] = [];
    for (const bill of facts.records.bills.filter(isChosen)) {
      const result = await reassess(session, judging, facts, bill);
      judged.push({ ...result, row: rowFor(result, utility, request.acceptWarnings ?? false) });
    }
    return withoutDoubles(judged, facts).map((it) => stepOf(it, facts, marksOf.get(it.bill.id) ?? []));
  };
  const all = await loadFacts(session, judging, accounts, { first, last: later(first, reached.last) });
  const steps = await settleTogether(all, stepsOf, marksOf.keys());
  return steps.sort(byText(({ row }) => row.period));
}
