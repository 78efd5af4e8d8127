import { needsCounting } from '../calendar/charge-count.js';
import type { AccountRecords, Claim, DeclaredMeter, Use } from '../calendar/records.js';
import { timelinesOf } from '../calendar/service.js';
import { byText, groupBy, unique } from '../core/collections.js';
import { addPeriods, earlier, NEVER, periodEnd, type Periods } from '../core/dates.js';
import { loadFirstPeriod } from '../db/first-period.js';
import { PackedRows } from '../db/packed.js';
import { Session, sql } from '../db/session.js';
import type { Accounts } from '../db/sql.js';
import { meteringOf } from '../engine/tariff/metering.js';
import { Tariff } from '../engine/tariff/tariff.js';
import { StoredBills, type LatestBill } from './bills.js';
import { loadClaims } from './claims.js';
import { loadGroups, loadMemberships, type NamedGroup, type NamedMembership } from './groups.js';
import { loadMeters } from './meters.js';
import { loadUse } from './reads.js';
import { loadTermsNotingFlat, withoutService } from './terms.js';

/** Loads what the calendar needs for a batch of accounts, reaching back only as far as each one's cycles depend on. */

export interface Records extends AccountRecords {
  readonly account: string;
  readonly memberships: readonly NamedMembership[];
  readonly bills: readonly LatestBill[];
}

/** How much of the past is wanted, besides the periods themselves. */
export interface Lookback {
  readonly intervals: number;
  readonly months: number;
  /** Whether the cycles will be priced, so that the charges of a flat service count. */
  readonly isPriced: boolean;
}

export const NO_LOOKBACK: Lookback = { intervals: 0, months: 0, isPriced: false };

interface Window {
  readonly since: string;
  readonly slack: number;
  readonly countedFrom: string;
  readonly reads: PackedRows<Use>;
  readonly bills: StoredBills;
  readonly claims: ReadonlyMap<string, Claim[]>;
}

export interface Batch {
  /** In order. */
  readonly accounts: readonly string[];
  /** Those whose cycles are not all plain months. */
  readonly irregular: readonly string[];
  /** An account's objects are made only when it is asked for. */
  readonly of: (account: string) => Records;
  readonly readsOf: (account: string) => readonly Use[];
  readonly metersOf: (account: string) => readonly DeclaredMeter[];
}

const NONE: readonly never[] = [];

/** `slack` is how many months a cycle may reach beyond the periods. A blank `since` loads everything. */
async function loadWindow(
  session: Session,
  tariff: Tariff,
  accounts: Accounts,
  { first: since, last }: Periods,
  slack: number,
  firstWanted?: string,
): Promise<Window> {
  const until = addPeriods(last, slack);
  // A later read that reaches back into these periods may span or overlap one of them.
  const isNear = sql`period >= ${since} and (period <= ${until} or stored_from <= ${periodEnd(until)})`;
  const [reads, bills, claims] = await Promise.all([
    loadUse(session, accounts, isNear),
    StoredBills.load(session, accounts, since, firstWanted),
    loadClaims(session, tariff, accounts, since && addPeriods(since, -2 - slack)),
  ]);
  return { since, slack, countedFrom: NEVER, reads, bills, claims };
}

export function longestInterval(tariff: Tariff, groups: ReadonlyMap<string, NamedGroup>): number {
  const months = Object.keys(tariff.definition.schedules).map((code) => tariff.monthsOf(code));
  return Math.max(...months, ...[...groups.values()].map((group) => group.every));
}

export async function loadBatch(
  session: Session,
  tariff: Tariff,
  among: Accounts,
  { first, last }: Periods,
  lookback: Lookback,
): Promise<Batch> {
  const monthsBack = (interval: number): number => Math.max(lookback.months, lookback.intervals * interval);
  const [{ terms, flat }, meters, groups, near] = await Promise.all([
    loadTermsNotingFlat(session, tariff, among),
    loadMeters(session, among),
    loadGroups(session),
    loadWindow(session, tariff, among, { first: first && addPeriods(first, -monthsBack(1)), last }, 0, first),
  ]);
  const memberships = groups.size > 0 ? await loadMemberships(session, among, groups) : undefined;
  const accounts = [...terms.accounts(), ...(await withoutService(session, among, terms))].sort();

  const intervalOf = (account: string): number =>
    Math.max(
      1,
      ...terms.of(account).map((term) => meteringOf(tariff, term.schedule).months),
      ...(memberships?.of(account) ?? NONE).map((it) => it.group?.every ?? 1),
    );
  const notMonthly = longestInterval(tariff, groups) > 1 ? accounts.filter((it) => intervalOf(it) > 1) : [];
  const irregular = unique([
    ...notMonthly,
    ...(near.reads.remarks.get('odd') ?? []),
    ...near.bills.accountsWithLongBills(),
  ]);
  const isFirstNeeded = irregular.length + flat.length > 0;
  const firstPeriod = isFirstNeeded ? earlier((await loadFirstPeriod(session)) ?? NEVER, last) : NEVER;
  const windows = new Map<string, Window>();
  const windowOf = (account: string): Window => windows.get(account) ?? near;
  for (const [interval, alike] of groupBy(irregular, intervalOf)) {
    // Where such an account's cycles fall depends on all its reads since its last bill before those that are wanted.
    const wanted = first && addPeriods(first, -monthsBack(interval));
    const wide = await loadWindow(
      session,
      tariff,
      alike,
      { first: wanted && addPeriods(wanted, -2 * interval), last },
      2 * interval,
    );
    const adrift = wanted ? alike.filter((account) => !wide.bills.hasStandingBefore(account, wanted)) : [];
    const whole =
      adrift.length > 0 ? await loadWindow(session, tariff, adrift, { first: '', last }, 2 * interval) : wide;
    for (const account of alike) windows.set(account, wide);
    for (const account of adrift) windows.set(account, whole);
  }

  const of = (account: string): Records => {
    const window = windowOf(account);
    const bills = window.bills.of(account);
    return {
      account,
      timelines: timelinesOf(terms.of(account)),
      memberships: memberships?.of(account) ?? NONE,
      meters: meters.of(account),
      reads: window.reads.of(account),
      bills,
      coverage: bills.length === 0 ? NONE : bills.flatMap((bill) => bill.coverage).sort(byText((it) => it.from)),
      claims: window.claims.get(account) ?? NONE,
      knownFrom: window.since,
      firstPeriod: window === near ? NEVER : firstPeriod,
      countedFrom: window.countedFrom,
    };
  };

  const isRead = (account: string): boolean => windowOf(account).reads.has(account);
  const counted = lookback.isPriced ? flat.filter((it) => isRead(it) && needsCounting(of(it), tariff, last)) : [];
  for (const [slack, alike] of groupBy(counted, (account) => windowOf(account).slack)) {
    const whole = await loadWindow(session, tariff, alike, { first: '', last }, slack);
    const window = { ...whole, countedFrom: firstPeriod };
    for (const account of alike) windows.set(account, window);
  }

  const readsOf = (account: string): Use[] => windowOf(account).reads.of(account);
  return { accounts, irregular, of, readsOf, metersOf: (account) => meters.of(account) };
}
