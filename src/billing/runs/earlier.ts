import { byText, groupBy } from '../../core/collections.js';
import { Exact } from '../../core/exact.js';
import { count, dollars, listOf } from '../../core/words.js';
import type { PlannedBill } from '../post.js';
import type { Decision } from './decide.js';

/** What a run found in one earlier period. */
export interface EarlierPeriod {
  readonly period: string;
  /** Bills that it caught up. */
  readonly posted: number;
  readonly total: string;
  /** Bills that are due, with nothing to hold them, and that it left. */
  readonly owed: number;
  readonly owedTotal: string;
  readonly held: number;
}

export function totalOf(drafts: readonly PlannedBill[]): string {
  return Exact.sum(drafts.map((draft) => draft.total)).toMoney();
}

export function earlierPeriodsOf({ own, others }: Decision): EarlierPeriod[] {
  return others
    .filter(({ period, drafts, owed, held }) => period < own.period && drafts.length + owed.length + held.length > 0)
    .map(({ period, drafts, owed, held }) => ({
      period,
      posted: drafts.length,
      total: totalOf(drafts),
      owed: owed.length,
      owedTotal: Exact.sum(owed).toMoney(),
      held: held.length,
    }));
}

export function sumOfPeriods(rows: readonly EarlierPeriod[]): Omit<EarlierPeriod, 'period'> {
  const add = (field: 'posted' | 'owed' | 'held'): number => rows.reduce((sum, row) => sum + row[field], 0);
  return {
    posted: add('posted'),
    total: Exact.sum(rows.map((row) => row.total)).toMoney(),
    owed: add('owed'),
    owedTotal: Exact.sum(rows.map((row) => row.owedTotal)).toMoney(),
    held: add('held'),
  };
}

/** Adds up the batches' rows, to one for each period. */
export function byEarlierPeriod(rows: readonly EarlierPeriod[]): EarlierPeriod[] {
  return [...groupBy(rows, (row) => row.period)]
    .map(([period, own]) => ({ period, ...sumOfPeriods(own) }))
    .sort(byText((row) => row.period));
}

/** A sentence for what was caught up, and one for what is still owed. */
export function describeEarlier(rows: readonly EarlierPeriod[], verb: string): string[] {
  const { posted, total, owed, owedTotal, held } = sumOfPeriods(rows);
  const periodsWith = (isIn: (row: EarlierPeriod) => boolean): string =>
    listOf(rows.filter(isIn).map((row) => row.period));
  const debts = [
    ...(owed > 0 ? [`${count(owed, 'bill')} for ${dollars(owedTotal)} not billed`] : []),
    ...(held > 0 ? [`${count(held, 'bill')} held`] : []),
  ];
  return [
    ...(posted > 0
      ? [`${verb} ${count(posted, 'bill')} for ${dollars(total)}, of ${periodsWith((it) => it.posted > 0)}.`]
      : []),
    ...(debts.length > 0
      ? [`Earlier periods still owe: ${listOf(debts)}, of ${periodsWith((it) => it.owed + it.held > 0)}.`]
      : []),
  ];
}
