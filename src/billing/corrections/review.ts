import { Change } from '../../audit/change.js';
import { PERIOD_LEEWAY } from '../../calendar/reads.js';
import { byText, chunksOf, groupBy } from '../../core/collections.js';
import { addPeriods, earlier, later, NEVER, periodsFrom, periodStart, type Periods } from '../../core/dates.js';
import { loadGroups } from '../../customers/groups.js';
import { longestInterval } from '../../customers/records.js';
import { accountRanges, BATCH_ACCOUNTS, type AccountRange } from '../../db/account-ranges.js';
import { db, Session, sql } from '../../db/session.js';
import { loadSharings } from '../../db/shared-meters.js';
import { amongAccounts, type Accounts } from '../../db/sql.js';
import type { Utility } from '../../office/context.js';
import { loadFacts, standingBill, type Facts } from '../assess/facts.js';
import { listingOf, recordListings, type Listing } from '../checks/listings.js';
import { isOwed, loadReached, type Reached } from '../runs/reached.js';
import { judge, type Judging } from '../runs/verdict.js';
import { storeMarks, type Mark } from './marks.js';
import { reassess, restate, type Reassessed } from './reassess.js';

/** After a change, each period that it could reach is worked out again: bills are marked, and what is owed is listed. */

/** For each account, the earliest period that a change could reach. */
export type Reach = Map<string, string>;

export function extendReach(reach: Reach, account: string, period: string): void {
  if (period < (reach.get(account) ?? NEVER)) reach.set(account, period);
}

/** What is done to one account's meter may free or hold another's. */
export async function extendToPartners(session: Session, reach: Reach): Promise<void> {
  for (const accounts of chunksOf([...reach.keys()], BATCH_ACCOUNTS)) {
    for (const { account, partner } of await loadSharings(session, accounts))
      extendReach(reach, partner, reach.get(account) ?? NEVER);
  }
}

interface Reviewing {
  readonly judging: Judging;
  readonly reached: Reached | undefined;
  /** Those that have been run or checked. */
  readonly periods: Periods;
  /** A change can move a cycle that ends this many months before it. */
  readonly slack: number;
}

export function judgingOf({ tariff, settings, today }: Utility, reached: Reached | undefined): Judging {
  return { tariff, settings, today, firstPeriod: reached?.first ?? NEVER };
}

/** Undefined if no period has been run or checked. A final bill may be ahead of both. */
export async function periodsLookedAt(session: Session): Promise<Periods | undefined> {
  const { first, last } = await session.one(sql<{ first: string | null; last: string | null }>`
    select least((select min(period) from runs), (select min(period) from exceptions)) as first,
      greatest((select max(period) from runs), (select max(period) from exceptions), (select max(period) from bills)) as last`);
  return first && last ? { first, last } : undefined;
}

async function startReviewing(session: Session, utility: Utility): Promise<Reviewing | undefined> {
  const periods = await periodsLookedAt(session);
  if (!periods) return undefined;
  const reached = await loadReached(session);
  const slack = longestInterval(utility.tariff, await loadGroups(session));
  return { judging: judgingOf(utility, reached), reached, periods, slack };
}

function firstReviewed({ periods, slack }: Reviewing, reach: string): string {
  return reach <= periods.first ? periods.first : later(periods.first, addPeriods(reach, -slack));
}

function listUnbilled({ judging, reached }: Reviewing, facts: Facts, period: string): Listing[] {
  const isListed = facts.exceptions.some((it) => it.period === period);
  const aim = isOwed(reached, facts.records, period) ? 'list' : 'check';
  if (aim === 'check' && !isListed) return [];
  const firstPeriod = earlier(judging.firstPeriod, period);
  return listingOf(facts, period, judge({ ...judging, firstPeriod }, facts, period, { aim }), false);
}

async function reviewBatch(
  change: Change,
  utility: Utility,
  reviewing: Reviewing,
  accounts: Accounts,
  first: string,
  firstOf: (account: string) => string,
): Promise<number> {
  const { session } = change;
  const { judging, periods } = reviewing;
  const marks: Mark[] = [];
  const listings: Listing[] = [];
  const restated: Reassessed[] = [];
  for (const facts of await loadFacts(session, judging, accounts, { first, last: periods.last })) {
    const { account } = facts.records;
    for (const period of periodsFrom(firstOf(account), periods.last)) {
      const bill = standingBill(facts, period);
      if (!bill) {
        listings.push(...listUnbilled(reviewing, facts, period));
        continue;
      }
      const result = await reassess(session, judging, facts, bill);
      const { findings, notices } = result.assessment;
      listings.push(...listingOf(facts, period, { open: [...findings, ...notices], accepted: [] }, true));
      if (result.effect) marks.push({ account, period, bill_id: bill.id, note: result.effect });
      else if (result.hasOtherReads) restated.push(result);
    }
  }
  await recordListings(change, listings);
  await restate(change, utility, restated);
  return storeMarks(change, accounts, (mark) => mark.period >= firstOf(mark.account), marks);
}

/** A file may label a read with an earlier period than its days, so an earlier bill may rest on what has changed. */
async function withEarlierLabels(session: Session, reach: Reach): Promise<Reach> {
  const extended = new Map(reach);
  for (const [period, entries] of groupBy([...reach], ([, from]) => from)) {
    for (const chunk of period ? chunksOf(entries, BATCH_ACCOUNTS) : []) {
      const bills = await session.rows(
        db
          .selectFrom('bills')
          .select(['account', 'period'])
          .where(amongAccounts(chunk.map(([account]) => account)))
          .where((eb) => eb.between('period', addPeriods(period, -PERIOD_LEEWAY - 1), addPeriods(period, -2)))
          .where('to_date', '>=', periodStart(addPeriods(period, -1))),
      );
      for (const bill of bills) extendReach(extended, bill.account, bill.period);
    }
  }
  return extended;
}

/** Returns how many bills it marked. */
export async function review(change: Change, utility: Utility, reach: Reach): Promise<number> {
  const reviewing = reach.size > 0 ? await startReviewing(change.session, utility) : undefined;
  if (!reviewing) return 0;
  const settled = new Map([...reach].filter(([, period]) => period <= reviewing.periods.last));
  const within = [...(await withEarlierLabels(change.session, settled))];
  let marked = 0;
  for (const entries of chunksOf(within.sort(byText(([, period]) => period)), BATCH_ACCOUNTS)) {
    const firsts = new Map(entries.map(([account, period]) => [account, firstReviewed(reviewing, period)]));
    const first = [...firsts.values()].reduce(earlier);
    marked += await reviewBatch(change, utility, reviewing, [...firsts.keys()], first, (it) => firsts.get(it) ?? first);
  }
  return marked;
}

export async function reviewAll(
  change: Change,
  utility: Utility,
  fromPeriod: string,
  only?: readonly AccountRange[],
): Promise<number> {
  const reviewing = await startReviewing(change.session, utility);
  if (!reviewing || fromPeriod > reviewing.periods.last) return 0;
  const first = later(reviewing.periods.first, fromPeriod);
  let marked = 0;
  for (const range of only ?? (await accountRanges(change.session)))
    marked += await reviewBatch(change, utility, reviewing, range, first, () => first);
  return marked;
}
