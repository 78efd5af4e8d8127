import { Change, type EventNote } from '../../audit/change.js';
import { byAccount } from '../../core/collections.js';
import { OutfallError } from '../../core/errors.js';
import { count, dollars } from '../../core/words.js';
import type { AccountRange } from '../../db/account-ranges.js';
import { loadFirstPeriod } from '../../db/first-period.js';
import { lockBatch, lockFacts } from '../../db/locks.js';
import { db, Session } from '../../db/session.js';
import { amongAccounts } from '../../db/sql.js';
import { tariffByHash } from '../../db/tariffs.js';
import { loadUtility, type Utility } from '../../office/context.js';
import type { LetThrough } from '../checks/accepted.js';
import { recordListings } from '../checks/listings.js';
import { extendReach, review, reviewAll, type Reach } from '../corrections/review.js';
import { followBills } from '../follow-bills.js';
import { postBills, readyBill, type ReadyBill } from '../post.js';
import { decideBatch, draftsOf, letThroughBy, type PeriodDecision, type RunRules } from './decide.js';
import { digestOf } from './digest.js';
import { earlierPeriodsOf, totalOf, type EarlierPeriod } from './earlier.js';
import { loadReached } from './reached.js';
import { loadRun, type Run } from './runs.js';

export interface BatchTask extends AccountRange {
  /** What was approved for this batch, if the run needed approval. */
  readonly digest?: string;
}

export interface BatchResult {
  readonly posted: number;
  readonly total: string;
  readonly billedEarlier: number;
  readonly held: number;
  readonly listed: number;
  readonly notDue: number;
  readonly starting: number;
  readonly earlier: readonly EarlierPeriod[];
  readonly letThrough: readonly LetThrough[];
}

async function rulesOfRun(session: Session, run: Run, { today }: Utility): Promise<RunRules> {
  const reached = await loadReached(session);
  return {
    tariff: await tariffByHash(session, run.tariff_hash),
    settings: run.settings,
    engineVersion: run.engine_version,
    today,
    period: run.period,
    group: run.group_name ?? undefined,
    catchUp: run.catch_up,
    acceptWarnings: run.accept_warnings,
    firstPeriod: reached?.first ?? run.period,
    reached,
    sweep: run.sweep,
  };
}

/** Each period has an event of its own, so that one period can be verified alone. */
async function postPeriod(
  change: Change,
  run: Run,
  task: BatchTask,
  decision: PeriodDecision<ReadyBill>,
): Promise<EventNote> {
  const { period, drafts, listings, held } = decision;
  await postBills(change, drafts, {
    runId: run.id,
    issuedOn: run.issued_on,
    settings: run.settings,
    engineVersion: run.engine_version,
    tariffHash: run.tariff_hash,
  });
  const accepted = await recordListings(change, listings);
  const accounts = [task.first, task.last];
  const total = totalOf(drafts);
  const among = `of accounts ${task.first} to ${task.last}`;
  if (period !== run.period && drafts.length === 0) {
    const summary = `Run ${run.id} listed what is owed for ${period}, ${among}`;
    return { actor: run.actor, action: 'period.checked', period, summary, detail: { run: run.id, accounts } };
  }
  return {
    actor: run.actor,
    action: 'bills.posted',
    period,
    summary: `Run ${run.id} posted ${count(drafts.length, 'bill')} for ${dollars(total)} and held ${held.length}, ${among}`,
    reason: `Billing for ${period}${accepted > 0 ? `, with ${count(accepted, 'warning')} accepted by ${run.actor}` : ''}`,
    detail: { run: run.id, accounts, bills: drafts.length, total, approval: run.approval_id ?? undefined },
  };
}

/** A bill that comes late may settle what a later period lists: an agreement's last instalment, or a charge in advance. */
async function withLaterListings(
  session: Session,
  range: AccountRange,
  drafts: readonly ReadyBill[],
): Promise<ReadyBill[]> {
  const listed = byAccount(
    await session.rows(
      db
        .selectFrom('open_exceptions')
        .select('account')
        .where(amongAccounts(range))
        .where('code', 'in', ['open-agreement', 'uncharged-advance']),
    ),
  );
  return drafts.filter((draft) => listed.has(draft.account));
}

/** One job of a run, inside the transaction that also marks it done. Doing it twice adds nothing. */
export async function billBatch(session: Session, runId: number, task: BatchTask, now: Date): Promise<BatchResult> {
  await lockFacts(session, 'shared');
  await lockBatch(session, task.first);
  const run = await loadRun(session, runId);
  const utility = await loadUtility(session, now);
  const rules = await rulesOfRun(session, run, utility);
  const decision = await decideBatch(session, rules, task, readyBill);
  const drafts = draftsOf(decision);
  if (task.digest && drafts.length > 0 && task.digest !== digestOf(drafts)) {
    throw new OutfallError(
      `The bills of accounts ${task.first} to ${task.last} have changed since they were approved. Preview and approve the run again.`,
    );
  }

  const { own, others } = decision;
  const events: [Change, EventNote][] = [];
  for (const each of [...others, own]) {
    const change = new Change(session);
    events.push([change, await postPeriod(change, run, task, each)]);
    await followBills(change, utility, each.drafts, run.issued_on);
  }
  // A tariff that was added during the run could not mark these bills, since they did not exist yet.
  const toReview = utility.hash === run.tariff_hash ? await withLaterListings(session, task, drafts) : drafts;
  const reach: Reach = new Map();
  for (const draft of toReview) extendReach(reach, draft.account, draft.period);
  const [lastChange] = events.at(-1) as [Change, EventNote];
  await review(lastChange, utility, reach);
  // What was history is now owed, and standing bills may have counted on that.
  const formerFirst = await loadFirstPeriod(session, run.id);
  if (formerFirst && formerFirst > run.period) await reviewAll(lastChange, utility, formerFirst, [task]);
  for (const [change, note] of events) await change.recordIfAny(note);
  return {
    posted: own.drafts.length,
    total: totalOf(own.drafts),
    billedEarlier: own.billedEarlier,
    held: own.held.length,
    listed: own.listed,
    notDue: own.notDue,
    starting: own.starting,
    earlier: earlierPeriodsOf(decision),
    letThrough: letThroughBy(decision),
  };
}
