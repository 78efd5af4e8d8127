import { Change } from '../../audit/change.js';
import type { Coverage } from '../../calendar/records.js';
import { groupBy, unique } from '../../core/collections.js';
import { Exact } from '../../core/exact.js';
import { dollars } from '../../core/words.js';
import type { LatestBill } from '../../customers/bills.js';
import type { Basis } from '../../db/schema.js';
import { Session } from '../../db/session.js';
import { tariffByHash } from '../../db/tariffs.js';
import { priceBill, type PricedBill } from '../../engine/bill.js';
import type { Utility } from '../../office/context.js';
import { assess, type Assessment, type Draft } from '../assess/assess.js';
import type { Facts } from '../assess/facts.js';
import { isSettled } from '../checks/accepted.js';
import { coverageOfDraft } from '../checks/double-billing.js';
import { isBlock, type Finding } from '../checks/findings.js';
import { isOutsideService } from '../checks/service-dates.js';
import type { Judging } from '../runs/verdict.js';

/** What today's facts and tariff make of a standing bill. No kind of change needs a rule of its own. */

export interface Reassessed {
  readonly account: string;
  readonly bill: LatestBill;
  readonly assessment: Assessment;
  /** What would replace the bill. Undefined if that is blocked, or nothing is owed any more. */
  readonly draft: Draft | undefined;
  /** Its reads or its service are no more, so a rebill reverses it. */
  readonly isGone: boolean;
  /** The findings that nobody has accepted. */
  readonly unaccepted: readonly Finding[];
  readonly coverage: readonly Coverage[];
  /** Why it is marked. Undefined if it is right as it stands. */
  readonly effect: string | undefined;
  /** Whether it rests on other reads than those that it names. */
  readonly hasOtherReads: boolean;
}

/** A tax counts as one line, however it is shared between funds. */
function essence({ lines }: PricedBill): string {
  const sums = [...groupBy(lines, (line) => (line.kind === 'tax' ? line.code : line)).values()].map((alike) => {
    const quantity = Exact.sum(alike.map((it) => it.quantity));
    const amount = Exact.sum(alike.map((it) => it.amount));
    return `${alike[0]?.schedule} ${alike[0]?.code} ${quantity.toString()} ${amount.toString()}`;
  });
  return sums.join();
}

export function daysCovered(coverage: readonly Coverage[]): string {
  return coverage
    .map(({ service, from, to }) => `${service} ${from} ${to}`)
    .sort()
    .join();
}

function readsNamed({ items }: Basis): string {
  const named = items.flatMap(({ sources }) => [
    ...(sources.reads ?? []).map((id) => `read ${id}`),
    ...(sources.trueUps ?? []).map((id) => `true-up ${id}`),
  ]);
  return unique(named).sort().join();
}

/** The bill's lines as they were last agreed: those that it was posted with, or those of its restatement. */
async function agreedLines(session: Session, bill: LatestBill): Promise<PricedBill> {
  const { restatement } = bill;
  if (restatement) return priceBill(await tariffByHash(session, restatement.tariff_hash), restatement.basis);
  return priceBill(await tariffByHash(session, bill.tariff_hash), bill.basis, bill.engine_version);
}

async function hasOtherLines(session: Session, bill: LatestBill, draft: Draft): Promise<boolean> {
  // Where the totals differ, the bill need not be priced again to see it.
  if (!bill.restatement && bill.total !== draft.total) return true;
  return essence(await agreedLines(session, bill)) !== essence(draft);
}

async function describeEffect(
  session: Session,
  { bill, draft, isGone, unaccepted, coverage }: Omit<Reassessed, 'effect'>,
): Promise<string | undefined> {
  if (isGone && unaccepted.length === 0) return 'Nothing is owed for this period any more.';
  if (!draft) return `It can no longer be priced. ${unaccepted.find(isBlock)?.message}`;
  if (await hasOtherLines(session, bill, draft))
    return `It was ${dollars(bill.total)}, and would now be ${dollars(draft.total)}.`;
  if (daysCovered(bill.coverage) !== daysCovered(coverage))
    return `Its amount holds, but it would now be for ${draft.from} to ${draft.to}.`;
  return unaccepted.find(isOutsideService)?.message;
}

export async function reassess(
  session: Session,
  judging: Judging,
  facts: Facts,
  bill: LatestBill,
): Promise<Reassessed> {
  const { period } = bill;
  const assessment = assess(judging, facts, period, { extras: 'repeat', firstPeriod: judging.firstPeriod });
  const { findings, hasCycles } = assessment;
  // A bill for service does not live on for the sake of its fees. The reversal frees those for the next one.
  const hasLostService = bill.coverage.length > 0 && !hasCycles && findings.every((it) => it.code === 'missing-read');
  const isGone = hasLostService || (!assessment.draft && findings.length === 0);
  const draft = isGone ? undefined : assessment.draft;
  const found = {
    account: facts.records.account,
    bill,
    assessment,
    draft,
    isGone,
    unaccepted: findings.filter((it) => isBlock(it) || !isSettled(it, facts, period)),
    coverage: draft ? coverageOfDraft(draft, judging.tariff) : [],
    hasOtherReads: draft !== undefined && readsNamed(draft.basis) !== readsNamed((bill.restatement ?? bill).basis),
  };
  return { ...found, effect: await describeEffect(session, found) };
}

/** Records that these bills stand for their new drafts. No amount changes, and any difference is given up. */
export async function restate(change: Change, { hash }: Utility, results: readonly Reassessed[]): Promise<void> {
  await change.retire(
    'bill_restatements',
    results.flatMap(({ bill }) => bill.restatement ?? []),
  );
  await change.add(
    'bill_restatements',
    results.flatMap(({ account, bill, draft }) => {
      if (!draft) return [];
      const waived = Exact.of(draft.total).minus(Exact.of(bill.total)).toMoney();
      return { account, period: bill.period, bill_id: bill.id, tariff_hash: hash, basis: draft.basis, waived };
    }),
  );
}
