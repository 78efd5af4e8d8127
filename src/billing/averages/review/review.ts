import * as z from 'zod';
import { Exact } from '../../../core/exact.js';
import { count, dollars, inGallons, monthName, withCommas } from '../../../core/words.js';
import { requireGroup } from '../../../customers/groups.js';
import { accountRanges } from '../../../db/account-ranges.js';
import type { CitywideAverage } from '../../../db/schema.js';
import type { Session } from '../../../db/session.js';
import { percentChange } from '../../../engine/tariff/prices.js';
import { firstPeriodOfAverage, winterPeriods } from '../../../engine/winter-average.js';
import { recentProposals } from '../../../office/approvals.js';
import type { Utility } from '../../../office/context.js';
import { typed } from '../../../office/typed.js';
import { loadFacts } from '../../assess/facts.js';
import { averagesToApprove } from '../approval.js';
import { isProvisional, publishedCitywide } from '../citywide.js';
import { averageRule, winterTitle, type Winter } from '../rules.js';
import { accountWinter, type AccountWinter } from './account.js';
import { reviewTables, type ReviewTables } from './tables.js';

/** A winter before its averages apply: how much of it is in, and then what they would do. It changes nothing. */

export const reviewInput = z.object({ year: typed.year, average: typed.text.optional(), group: typed.text.optional() });

export interface ReviewRequest extends z.output<typeof reviewInput> {
  readonly account?: string;
}

export interface WinterReview extends ReviewTables {
  readonly year: number;
  readonly average: string;
  readonly title: string;
  readonly periods: readonly string[];
  readonly applies_from: string;
  readonly is_computed: boolean;
  readonly citywide: { readonly gallons: string; readonly state: 'provisional' | 'used' | 'declared' } | null;
  /** Over the accounts that can be priced on both averages. */
  readonly revenue: {
    readonly accounts: number;
    readonly old: string;
    readonly new: string;
    readonly change: string;
    readonly percent: string;
  };
  /** How many averages would change if the year were computed again. */
  readonly outdated: number;
  /** Null if none is needed. */
  readonly approval: { readonly proposal: number | null; readonly approved_by: string | null } | null;
}

/** A batch of accounts at a time. */
export async function* accountWinters(
  session: Session,
  utility: Utility,
  request: ReviewRequest,
): AsyncGenerator<AccountWinter[]> {
  const { year, account } = request;
  const rule = averageRule(utility.tariff, request.average);
  const group = await requireGroup(session, request.group);
  const periods = { first: winterPeriods(rule, year)[0] ?? '', last: firstPeriodOfAverage(rule, year) };
  for (const accounts of account ? [[account]] : await accountRanges(session)) {
    const facts = await loadFacts(session, utility, accounts, periods);
    const winters = Array.from(facts, (each) => accountWinter(utility, each, { rule, year }));
    yield winters.flatMap((it) => (it && (group === undefined || it.group === group) ? it : []));
  }
}

function revenueOf(accounts: readonly AccountWinter[]): WinterReview['revenue'] {
  const effects = accounts.flatMap(({ effect }) => (typeof effect === 'object' ? effect : []));
  const old = Exact.sum(effects.map((it) => it.yearWas));
  const fresh = Exact.sum(effects.map((it) => it.yearNow));
  return {
    accounts: effects.length,
    old: old.toMoney(),
    new: fresh.toMoney(),
    change: fresh.minus(old).toMoney(),
    percent: percentChange(old.toMoney(), fresh.toMoney()),
  };
}

async function citywideState(
  session: Session,
  winter: Winter,
  published: CitywideAverage | undefined,
): Promise<WinterReview['citywide']> {
  if (!published?.gallons) return null;
  const settled = published.origin === 'declared' ? 'declared' : 'used';
  return {
    gallons: published.gallons,
    state: (await isProvisional(session, winter, published)) ? 'provisional' : settled,
  };
}

export async function approvalState(
  session: Session,
  utility: Utility,
  winter: Winter,
): Promise<WinterReview['approval']> {
  const wanted = await averagesToApprove(session, utility, winter);
  if (!wanted) return null;
  const filed = (await recentProposals(session, wanted.subject)).find((it) => it.digest === wanted.digest);
  return { proposal: filed?.id ?? null, approved_by: filed?.approved_by ?? null };
}

export async function reviewWinter(session: Session, utility: Utility, request: ReviewRequest): Promise<WinterReview> {
  const { year } = request;
  const rule = averageRule(utility.tariff, request.average);
  const winter = { rule, year };
  const accounts: AccountWinter[] = [];
  for await (const batch of accountWinters(session, utility, request)) accounts.push(...batch);
  const published = await publishedCitywide(session, winter);
  const awaitsCitywide = rule.citywide_schedules !== undefined && !published;
  return {
    year,
    average: rule.name ?? 'winter',
    title: winterTitle(winter),
    periods: winterPeriods(rule, year),
    applies_from: firstPeriodOfAverage(rule, year),
    is_computed: published !== undefined,
    citywide: await citywideState(session, winter, published),
    revenue: revenueOf(accounts),
    outdated: published ? accounts.filter((it) => it.isOutdated).length : 0,
    approval: published ? await approvalState(session, utility, winter) : null,
    ...reviewTables(accounts, awaitsCitywide ? 'the citywide figure' : "the tariff's default, or is held"),
  };
}

const CITYWIDE_STATES = {
  provisional: 'It is provisional, and follows late reads until a bill uses it.',
  used: 'Bills have used it, so late reads no longer move it.',
  declared: 'The utility declared it.',
};

/** What both the command and the console say first. */
export function summariseReview(review: WinterReview): string[] {
  const { periods, groups, citywide, revenue, outdated } = review;
  const total = (column: 'accounts' | 'complete' | 'falling_back'): number =>
    groups.reduce((sum, row) => sum + Number(row[column]), 0);
  const unpriced = total('accounts') - revenue.accounts;
  const percent = revenue.percent && ` (${revenue.percent}%)`;
  const sentences = [
    `The ${review.title}s are taken from ${monthName(periods[0] ?? '')} to ${monthName(periods.at(-1) ?? '')}, and apply from ${monthName(review.applies_from)}.`,
    `All the reads are in for ${withCommas(total('complete'))} of ${count(total('accounts'), 'account')}. Without an average of their own: ${withCommas(total('falling_back'))}.`,
    !review.is_computed && 'They have not been computed yet.',
    citywide && `The citywide figure is ${inGallons(citywide.gallons)}. ${CITYWIDE_STATES[citywide.state]}`,
    revenue.accounts > 0 &&
      `A year's charges for ${count(revenue.accounts, 'account')} go from ${dollars(revenue.old)} to ${dollars(revenue.new)}, a change of ${dollars(revenue.change)}${percent}.`,
    review.is_computed &&
      unpriced > 0 &&
      `Not priced on both averages, and so not in that comparison: ${count(unpriced, 'account')}.`,
    outdated > 0 && `Computing them again would change ${count(outdated, 'average')}.`,
  ];
  return sentences.filter((it) => typeof it === 'string');
}
