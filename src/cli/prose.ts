import type { WinterResult } from '../billing/averages/averages.js';
import type { LetThrough } from '../billing/checks/accepted.js';
import type { Explanation } from '../billing/explain/explain.js';
import { describeEarlier, sumOfPeriods, type EarlierPeriod } from '../billing/runs/earlier.js';
import { describeRequest } from '../billing/runs/request.js';
import { revenueColumns, type RunStatus, type ScheduleRevenue } from '../billing/runs/runs.js';
import { Exact } from '../core/exact.js';
import { count, dollars, inGallons, sentenceCase, withCommas } from '../core/words.js';
import { averageTitle } from '../engine/winter-average.js';
import { describeMarked, describeProposal } from '../use-cases/words.js';
import { describeLines } from './lines.js';
import { tableOf } from './rows.js';

/** Results as text, where more than one command prints them. */

export function describeBill({ bill, revisions, items, notices, engineVersion, tariffHash }: Explanation): string[] {
  const others = revisions.filter((it) => it.bill !== bill.bill);
  return [
    `Bill ${bill.bill} for account ${bill.account}, period ${bill.period}: ${dollars(bill.total)}${bill.estimated ? ' (estimated)' : ''}`,
    `Dated ${bill.issued_on} and due ${bill.due_on}. Status: ${bill.status}. Posted by ${bill.posted_by}: ${bill.reason}`,
    ...(bill.status === 'reversal' ? ['It cancels the charges below, in full.'] : []),
    ...others.map((it) => `Same period: bill ${it.bill}, ${dollars(it.total)}, ${it.status} (${it.reason})`),
    ...notices.flatMap((notice) => ['', notice]),
    ...items.flatMap(({ heading, sources, steps, lines }) => [
      '',
      heading,
      ...[sources, steps].flatMap((group) =>
        group.length > 0 ? [...group.map((sentence) => `  ${sentence}`), ''] : [],
      ),
      ...describeLines(lines),
    ]),
    '',
    `Total: ${dollars(bill.total)}`,
    `Priced by engine version ${engineVersion}, under the stored tariff ${tariffHash.slice(0, 12)}.`,
  ];
}

export function describeNotDue(accounts: number): string[] {
  return accounts > 0 ? [`Not yet due: ${count(accounts, 'account')}, whose cycle ends in a later period.`] : [];
}

export function describeOwed(earlier: readonly EarlierPeriod[], verb: string): string[] {
  const advice = sumOfPeriods(earlier).owed > 0 ? ['To bill them, run again with --catch-up.'] : [];
  return [...describeEarlier(earlier, verb), ...advice];
}

export function describeLetThrough(bills: readonly LetThrough[] = []): string[] {
  if (bills.length === 0) return [];
  return [
    '',
    'The largest bills that --accept-warnings let through',
    tableOf(bills, ['account', 'period', 'total', 'warnings']),
  ];
}

export function describeRun(status: RunStatus, revenue: readonly ScheduleRevenue[]): string[] {
  const { run, period, group, state, in_service: inService, billed, held, posted } = status;
  const all = {
    schedule: 'All',
    bills: revenue.reduce((sum, row) => sum + row.bills, 0),
    revenue: Exact.sum(revenue.map((row) => row.revenue)).toMoney(),
    tax: Exact.sum(revenue.map((row) => row.tax)).toMoney(),
  };
  return [
    `Run ${run} of ${describeRequest({ period, group: group ?? undefined })} is ${state}. It posted ${count(posted, 'new bill')} for ${dollars(status.posted_total)}.`,
    `${withCommas(inService)} in service = ${withCommas(billed)} billed + ${withCommas(held)} held`,
    ...describeNotDue(status.not_due),
    ...describeOwed(status.earlier, 'It also caught up'),
    ...(revenue.length > 0 ? ['', tableOf([...revenue, all], revenueColumns(revenue))] : []),
    ...describeLetThrough(status.let_through),
  ];
}

export function describeAverages(result: WinterResult): string[] {
  const { year, average, accounts, changed, citywide, mean, marked, proposal } = result;
  const isOutdated = citywide !== null && mean !== null && mean !== citywide;
  return [
    `${sentenceCase(averageTitle(average ?? null))}s for ${year}: ${count(accounts, 'account')}, ${withCommas(changed)} new or changed.`,
    citywide === null
      ? 'No account counts towards a citywide average, so the most recent one holds.'
      : `The citywide average is ${inGallons(citywide)}.`,
    ...(isOutdated
      ? [`The accounts' own averages give ${withCommas(mean)}. To publish that instead, add --republish.`]
      : []),
    ...describeMarked(marked),
    `To see what they do to the bills, run "outfall winter-review ${year}${average ? ` --average ${average}` : ''}".`,
    ...describeProposal(proposal),
  ];
}
