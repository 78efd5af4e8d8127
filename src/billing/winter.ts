import type { Change } from '../audit/change.js';
import type { AveragedPeriod, CitywideAverage, New, WinterAverage } from '../db/schema.js';
import { sql, type Session } from '../db/session.js';
import { amongAccounts, type Accounts } from '../db/sql.js';
import { periodStart } from '../engine/calendar.js';
import { OutfallError } from '../engine/errors.js';
import { Exact } from '../engine/exact.js';
import type { WinterAverageRule } from '../engine/tariff/schema.js';
import type { Tariff } from '../engine/tariff/tariff.js';
import { averageYearFor, firstPeriodOfAverage, winterAverage, winterPeriods } from '../engine/winter-average.js';
import type { Context } from '../utility/context.js';
import { accountRanges } from './terms.js';
import { byAccount, DELIVERED, gallonsOf, isSound, loadMeters, loadUse, readsOfRoles, spanOf, type Use } from './use.js';

const ACCOUNTS_AT_ONCE = 2000;

export function winterRule(tariff: Tariff): WinterAverageRule {
  const rule = tariff.definition.winter_average;
  if (!rule) throw new OutfallError(`The tariff ${tariff.name} has no winter_average rule, so there is nothing to average.`);
  return rule;
}

/** A period with a faulty or overlapping read is left out, as if it had not been read. */
function averageOf(rule: WinterAverageRule, periods: readonly string[], reads: readonly Use[]): Pick<WinterAverage, 'gallons' | 'periods'> | undefined {
  const uses = periods.flatMap((period) => {
    const group = reads.filter((read) => read.period === period);
    return group.length > 0 && isSound(group) ? [{ period, gallons: gallonsOf(group), days: spanOf(group).days, group }] : [];
  });
  const average = winterAverage(rule, uses);
  const record = (use: (typeof uses)[number]): AveragedPeriod => ({
    period: use.period,
    gallons: use.gallons,
    reads: use.group.map((read) => read.id),
    dropped: average?.dropped.includes(use) ? true : undefined,
  });
  return average && { gallons: average.gallons, periods: uses.map(record) };
}

/** Brings these accounts' averages into line with their reads, and returns the accounts whose average changed. */
export async function refreshAverages(change: Change, rule: WinterAverageRule, year: number, accounts: Accounts): Promise<string[]> {
  const { session } = change;
  const periods = winterPeriods(rule, year);
  const reads = await loadUse(session, accounts, sql`period between ${periods[0]} and ${periods.at(-1)}`);
  const meters = await loadMeters(session, accounts);
  const outdated = byAccount(
    await session.rows(sql<WinterAverage>`
      select * from current_winter_averages where ${amongAccounts(accounts)} and year = ${year} and origin = 'computed'`),
  );
  const fresh: New<WinterAverage>[] = [];
  for (const [account, own] of reads) {
    const average = averageOf(rule, periods, readsOfRoles(own, meters.get(account) ?? [], rule.meters ?? DELIVERED));
    if (!average) continue;
    const [stored] = outdated.get(account) ?? [];
    if (stored?.gallons === average.gallons && JSON.stringify(stored.periods) === JSON.stringify(average.periods)) outdated.delete(account);
    else fresh.push({ account, year, origin: 'computed', ...average });
  }
  await change.retire('winter_averages', [...outdated.values()].flat());
  await change.add('winter_averages', fresh);
  return [...new Set([...outdated.keys(), ...fresh.map((it) => it.account)])];
}

/** The mean of the accounts' own averages, over those on a citywide schedule when the average starts to apply. */
async function citywideMean(session: Session, rule: WinterAverageRule, year: number): Promise<Pick<CitywideAverage, 'gallons' | 'accounts'>> {
  const date = periodStart(firstPeriodOfAverage(rule, year));
  const { total, accounts } = await session.one(sql<{ total: string | null; accounts: number }>`
    select sum(gallons) as total, count(*) as accounts
    from (select distinct on (account) account, gallons from current_winter_averages where year = ${year}
          order by account, origin = 'override' desc) averages
    where account in (
      select account from (
        select distinct on (account, service) account, schedule from current_account_terms
        order by account, service, start_date > ${date}, abs(start_date - ${date}::date)) terms
      where schedule = any(${rule.citywide_schedules ?? []}::text[]))`);
  return { accounts, gallons: total && Exact.of(total).dividedBy(Exact.of(accounts)).round(rule.decimals ?? 0).toString() };
}

export function publishedCitywide(session: Session, year: number): Promise<CitywideAverage | undefined> {
  return session.first(sql<CitywideAverage>`select * from current_citywide_averages where year = ${year}`);
}

export interface WinterRequest {
  readonly year: number;
  /** Declares the citywide figure instead of computing it. */
  readonly citywide?: string;
  /** Replaces a published citywide figure with what the averages give now. */
  readonly republish?: boolean;
}

export interface WinterOutcome {
  readonly year: number;
  readonly changedAccounts: readonly string[];
  readonly isCitywideChanged: boolean;
  readonly citywide: string | null;
  /** What the citywide figure would be if it were published now. */
  readonly mean: string | null;
}

async function publishCitywide(change: Change, rule: WinterAverageRule, { year, citywide, republish }: WinterRequest): Promise<Omit<WinterOutcome, 'changedAccounts'>> {
  const published = await publishedCitywide(change.session, year);
  const mean = await citywideMean(change.session, rule, year);
  const gallons = citywide ?? (republish ? mean.gallons : (published?.gallons ?? mean.gallons));
  if (gallons !== published?.gallons) {
    await change.retire('citywide_averages', published ? [published] : []);
    await change.add('citywide_averages', [{ year, gallons, accounts: mean.accounts, origin: citywide ? 'declared' : 'computed' }]);
  }
  return { year, citywide: gallons, mean: mean.gallons, isCitywideChanged: gallons !== (published?.gallons ?? null) };
}

export async function computeAverages(change: Change, tariff: Tariff, request: WinterRequest, progress?: Context['progress']): Promise<WinterOutcome> {
  const rule = winterRule(tariff);
  const ranges = await accountRanges(change.session, ACCOUNTS_AT_ONCE);
  const changedAccounts: string[] = [];
  for (const [index, range] of ranges.entries()) {
    changedAccounts.push(...(await refreshAverages(change, rule, request.year, range)));
    progress?.('Averaging', index + 1, ranges.length);
  }
  return { changedAccounts, ...(await publishCitywide(change, rule, request)) };
}

/** Computes the averages that `period` needs, if that has not been done. Without a citywide figure, it tries the year before too. */
export async function ensureAverages(change: Change, tariff: Tariff, period: string, progress?: Context['progress']): Promise<WinterOutcome[]> {
  const rule = tariff.definition.winter_average;
  if (!rule) return [];
  const outcomes: WinterOutcome[] = [];
  const needed = averageYearFor(rule, period);
  for (const year of [needed, needed - 1]) {
    const published = await publishedCitywide(change.session, year);
    if (published?.gallons || (published && !rule.citywide_schedules)) break;
    const outcome = published
      ? { changedAccounts: [], ...(await publishCitywide(change, rule, { year })) }
      : await computeAverages(change, tariff, { year }, progress);
    outcomes.push(outcome);
    if (outcome.citywide !== null || !rule.citywide_schedules) break;
  }
  return outcomes;
}
