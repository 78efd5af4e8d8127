import type { Change } from '../../audit/change.js';
import { byAccount, unique } from '../../core/collections.js';
import { loadBatch, NO_LOOKBACK } from '../../customers/records.js';
import { accountRanges } from '../../db/account-ranges.js';
import { jsonText } from '../../db/json-text.js';
import type { New, WinterAverage, Written } from '../../db/schema.js';
import { db, type Session } from '../../db/session.js';
import { spread, type BatchWork } from '../../db/spread.js';
import { amongAccounts, type Accounts } from '../../db/sql.js';
import { firstPeriodOfAverage, winterPeriods } from '../../engine/winter-average.js';
import type { Context } from '../../office/context.js';
import type { Billing } from '../assess/facts.js';
import { publishCitywide, publishedCitywide, type CitywideOutcome, type CitywideRequest } from './citywide.js';
import { averagedCycles, averageOf, winterReadings } from './readings.js';
import { isUnder, type Winter } from './rules.js';

const ACCOUNTS_AT_ONCE = 4000;

/** What would bring some accounts' stored averages into line with their reads. */
interface Differences {
  readonly fresh: readonly Written<New<WinterAverage>>[];
  readonly outdated: readonly WinterAverage[];
}

async function differencesOf(session: Session, under: Billing & Winter, accounts: Accounts): Promise<Differences> {
  const { tariff, rule, year } = under;
  const periods = winterPeriods(rule, year);
  const batch = await loadBatch(
    session,
    tariff,
    accounts,
    { first: periods[0] ?? '', last: periods.at(-1) ?? '' },
    NO_LOOKBACK,
  );
  const outdated = byAccount(
    await session.rows(
      db
        .selectFrom('current_winter_averages')
        .selectAll()
        .where(amongAccounts(accounts))
        .where('year', '=', year)
        .where(isUnder(rule))
        .where('origin', '=', 'computed'),
    ),
  );
  const fresh: Written<New<WinterAverage>>[] = [];
  for (const account of batch.accounts) {
    const average = averageOf(rule, winterReadings(averagedCycles(batch.of(account), under, rule), periods));
    if (!average) continue;
    const [stored] = outdated.get(account) ?? [];
    const { gallons } = average;
    const averaged = jsonText(average.periods);
    if (stored?.gallons === gallons && jsonText(stored.periods) === averaged) outdated.delete(account);
    else fresh.push({ account, year, origin: 'computed', gallons, periods: averaged, name: rule.name });
  }
  return { fresh, outdated: [...outdated.values()].flat() };
}

export const AVERAGING: BatchWork<Billing & Winter, Accounts, Differences> = {
  name: 'averages',
  batchesPerProcess: 5,
  perform: differencesOf,
};

/** Returns the accounts whose average changed. */
async function store(change: Change, { fresh, outdated }: Differences): Promise<string[]> {
  await change.retire('winter_averages', outdated);
  await change.add('winter_averages', fresh);
  return unique([...outdated, ...fresh].map((it) => it.account));
}

/** Brings these accounts' averages into line with their reads. */
export async function refreshAverages(
  change: Change,
  billing: Billing,
  winter: Winter,
  accounts: Accounts,
): Promise<void> {
  await store(change, await differencesOf(change.session, { ...billing, ...winter }, accounts));
}

export interface WinterOutcome extends CitywideOutcome {
  readonly changed: number;
  /** Those accounts, listed only if bills or exceptions may have been made from their averages. */
  readonly changedAccounts: readonly string[];
}

export async function computeAverages(
  change: Change,
  billing: Billing,
  request: Winter & CitywideRequest,
  progress?: Context['progress'],
): Promise<WinterOutcome> {
  const ranges = await accountRanges(change.session, ACCOUNTS_AT_ONCE);
  const changedAccounts: string[] = [];
  const since = firstPeriodOfAverage(request.rule, request.year);
  const runsSince = db.selectFrom('runs').where('period', '>=', since);
  const exceptionsSince = db.selectFrom('exceptions').where('period', '>=', since);
  const isInUse = await change.session.first(runsSince.unionAll(exceptionsSince).limit(1));
  const under = { tariff: billing.tariff, settings: billing.settings, rule: request.rule, year: request.year };
  let changed = 0;
  let done = 0;
  for await (const differences of spread(change.session, AVERAGING, under, ranges)) {
    const accounts = await store(change, differences);
    changed += accounts.length;
    if (isInUse) changedAccounts.push(...accounts);
    progress?.('Averaging', ++done, ranges.length);
  }
  return { changed, changedAccounts, ...(await publishCitywide(change, request, request)) };
}

/** Computes a year's averages, if that has not been done. Without a citywide figure, it tries the year before too. */
export async function ensureAverages(
  change: Change,
  billing: Billing,
  { rule, year: needed }: Winter,
  progress?: Context['progress'],
): Promise<WinterOutcome[]> {
  const outcomes: WinterOutcome[] = [];
  for (const year of [needed, needed - 1]) {
    const published = await publishedCitywide(change.session, { rule, year });
    if (published?.gallons || (published && !rule.citywide_schedules)) break;
    const outcome = published
      ? { changed: 0, changedAccounts: [], ...(await publishCitywide(change, { rule, year })) }
      : await computeAverages(change, billing, { rule, year }, progress);
    outcomes.push(outcome);
    if (outcome.citywide !== null || !rule.citywide_schedules) break;
  }
  return outcomes;
}
