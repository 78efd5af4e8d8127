import { byText, groupBy } from '../../../core/collections.js';
import { Exact } from '../../../core/exact.js';
import { roundStep } from '../../../core/scale.js';
import { percentChange } from '../../../engine/tariff/prices.js';
import type { AverageFigure } from '../figure.js';
import type { AccountWinter } from './account.js';

/** The tables of a winter's review. */

export const REVIEW_COLUMNS = {
  groups: ['group', 'accounts', 'complete', 'waiting', 'percent', 'own_average', 'falling_back'],
  fallbacks: ['account', 'group', 'schedule', 'uses', 'reason'],
  flags: ['account', 'flag', 'old', 'new', 'message'],
  spread: ['gallons', 'old', 'new'],
  accounts: [
    'account',
    'group',
    'schedule',
    'origin',
    'old',
    'new',
    'percent',
    'old_bill',
    'new_bill',
    'yearly_change',
    'note',
  ],
} as const;

export type ReviewTable = keyof typeof REVIEW_COLUMNS;
type RowOf<Name extends ReviewTable> = Readonly<Record<(typeof REVIEW_COLUMNS)[Name][number], string | number>>;
export type ReviewTables = { readonly [Name in ReviewTable]: readonly RowOf<Name>[] };

const BANDS = 10;
/** The last band takes the few largest, so that they do not squeeze the rest into one. */
const SHARE_BELOW_LAST_BAND = 0.95;

function groupRows(accounts: readonly AccountWinter[]): RowOf<'groups'>[] {
  return [...groupBy(accounts, (it) => it.group)].sort(byText(([group]) => group)).map(([group, own]) => {
    const complete = own.filter((it) => it.isComplete).length;
    const fallingBack = own.filter((it) => it.fallback).length;
    return {
      group: group || '(none)',
      accounts: own.length,
      complete,
      waiting: own.length - complete,
      percent: Math.floor((100 * complete) / own.length),
      own_average: own.length - fallingBack,
      falling_back: fallingBack,
    };
  });
}

const FALLBACKS: Partial<Record<AverageFigure['origin'], string>> = {
  citywide: 'the citywide figure',
  carried: 'its carried-over average',
};

function spreadRows(accounts: readonly AccountWinter[]): RowOf<'spread'>[] {
  const sizes = (side: 'was' | 'now'): number[] => accounts.flatMap((it) => (it[side] ? Number(it[side].gallons) : []));
  const old = sizes('was');
  const fresh = sizes('now');
  const all = [...old, ...fresh].sort((a, b) => a - b);
  if (all.length === 0) return [];
  const top = all[Math.floor((all.length - 1) * SHARE_BELOW_LAST_BAND)] ?? 0;
  const step = roundStep(top, BANDS - 1);
  const last = Math.min(Math.floor(top / step) + 1, Math.floor((all.at(-1) ?? 0) / step));
  const within = (some: readonly number[], band: number): number =>
    some.filter((it) => Math.min(last, Math.floor(it / step)) === band).length;
  return Array.from({ length: last + 1 }, (_, band) => ({
    gallons: band * step,
    old: within(old, band),
    new: within(fresh, band),
  }));
}

function accountRow({ account, group, schedule, was, now, effect }: AccountWinter): RowOf<'accounts'> {
  const priced = typeof effect === 'object' ? effect : undefined;
  return {
    account,
    group,
    schedule,
    origin: now?.origin ?? '',
    old: was?.gallons ?? '',
    new: now?.gallons ?? '',
    percent: percentChange(was?.gallons ?? '', now?.gallons ?? ''),
    old_bill: priced?.billWas ?? '',
    new_bill: priced?.billNow ?? '',
    yearly_change: priced ? Exact.of(priced.yearNow).minus(Exact.of(priced.yearWas)).toMoney() : '',
    note: typeof effect === 'string' ? effect : '',
  };
}

/** `fallsBackOn` is what takes the place of an average where there is no figure yet. The accounts that move most come first. */
export function reviewTables(accounts: readonly AccountWinter[], fallsBackOn: string): ReviewTables {
  return {
    groups: groupRows(accounts),
    fallbacks: accounts.flatMap(({ account, group, schedule, now, fallback: reason }) =>
      reason ? { account, group, schedule, uses: (now && FALLBACKS[now.origin]) ?? fallsBackOn, reason } : [],
    ),
    flags: accounts.flatMap(({ account, was, now, flags }) =>
      flags.map((flag) => ({ account, old: was?.gallons ?? '', new: now?.gallons ?? '', ...flag })),
    ),
    spread: spreadRows(accounts),
    accounts: accounts
      .map(accountRow)
      .sort((a, b) => Math.abs(Number(b.yearly_change)) - Math.abs(Number(a.yearly_change))),
  };
}
