import { Change } from '../../audit/change.js';
import { closingDate, timelinesOf } from '../../calendar/service.js';
import { chunksOf } from '../../core/collections.js';
import { later } from '../../core/dates.js';
import { loadTerms } from '../../customers/terms.js';
import { BATCH_ACCOUNTS } from '../../db/account-ranges.js';
import { Session } from '../../db/session.js';
import { firstPeriodOfAverage, winterPeriods } from '../../engine/winter-average.js';
import { appliedDeposits, holdDepositsAgain } from '../../ledger/deposits.js';
import type { Utility } from '../../office/context.js';
import { computedWinters, publishCitywide } from '../averages/citywide.js';
import type { Winter } from '../averages/rules.js';
import { refreshAverages, type WinterOutcome } from '../averages/winter.js';
import { deriveAccounts, type Deriving } from '../meters/deriving.js';
import { extendBackwards, extendToLongReadsGone } from './reach-back.js';
import { extendToPartners, periodsLookedAt, review, reviewAll, type Reach } from './review.js';

/** What follows from a change to the facts is worked out in the same transaction, so nothing derived is ever stale. */

/** For an account that needs following through, but whose change reaches no period by itself. */
export const NO_PERIOD = '9999-12';

function lastPeriodOf({ rule, year }: Winter): string {
  return winterPeriods(rule, year).at(-1) ?? '';
}

/** The last period that has been run, checked or averaged. */
export async function lastSettledPeriod(session: Session, { tariff }: Utility): Promise<string> {
  const winters = await computedWinters(session, tariff);
  return winters.map(lastPeriodOf).reduce(later, (await periodsLookedAt(session))?.last ?? '');
}

async function reopenDeposits(change: Change, utility: Utility, accounts: readonly string[]): Promise<void> {
  for (const chunk of chunksOf(accounts, BATCH_ACCOUNTS)) {
    const applied = await appliedDeposits(change.session, chunk);
    if (applied.length === 0) continue;
    const terms = await loadTerms(
      change.session,
      applied.map((it) => it.account),
    );
    const isOpen = ({ account }: { account: string }): boolean =>
      terms.has(account) && !closingDate(timelinesOf(terms.of(account)));
    await holdDepositsAgain(change, utility, applied.filter(isOpen));
  }
}

async function follow(change: Change, utility: Utility, reach: Reach, deriving: Deriving): Promise<number> {
  const { session } = change;
  await extendToPartners(session, reach);
  const firstId = await deriveAccounts(change, utility, reach, deriving);
  const winters = await computedWinters(session, utility.tariff);
  const settled = await lastSettledPeriod(session, utility);
  const averaged = winters.map(lastPeriodOf).reduce(later, '');
  await extendBackwards(session, utility, reach, { firstReadId: firstId, settled, averaged });
  await extendToLongReadsGone(change, reach, averaged);
  await extendToPartners(session, reach);
  const reachedBy = (last: string): string[] =>
    [...reach].filter(([, period]) => period <= last).map(([account]) => account);
  for (const winter of winters) {
    for (const accounts of chunksOf(reachedBy(lastPeriodOf(winter)), BATCH_ACCOUNTS))
      await refreshAverages(change, utility, winter, accounts);
  }
  await reopenDeposits(change, utility, reachedBy(settled));
  let marked = 0;
  // Who counts towards the citywide figure goes by their schedules when it starts to apply.
  for (const winter of winters.filter(({ rule, year }) => reachedBy(firstPeriodOfAverage(rule, year)).length > 0))
    marked += await followCitywide(change, utility, winter);
  return marked + (await review(change, utility, reach));
}

/** Derives reads, trues up estimates, refreshes winter averages, marks bills and lists what is owed. Returns how many bills it marked. */
export async function followThrough(
  change: Change,
  utility: Utility,
  reach: Reach,
  deriving: Deriving = {},
): Promise<number> {
  if (reach.size === 0 && deriving.firstReadId === undefined) return 0;
  return change.session.byIndexes(() => follow(change, utility, reach, deriving));
}

/** Brings a provisional citywide figure up to date. Returns how many bills that marks. */
export async function followCitywide(change: Change, utility: Utility, winter: Winter): Promise<number> {
  if (!winter.rule.citywide_schedules) return 0;
  return followAverages(change, utility, { ...(await publishCitywide(change, winter)), changedAccounts: [] });
}

export function followAverages(
  change: Change,
  utility: Utility,
  { rule, year, changedAccounts, isCitywideChanged }: Omit<WinterOutcome, 'changed'>,
): Promise<number> {
  const from = firstPeriodOfAverage(rule, year);
  return isCitywideChanged
    ? reviewAll(change, utility, from)
    : review(change, utility, new Map(changedAccounts.map((account) => [account, from])));
}
