import { calendarOf, type ServiceCalendar } from '../../calendar/calendar.js';
import { PERIOD_LEEWAY, type Dated } from '../../calendar/reads.js';
import type { DeclaredMeter } from '../../calendar/records.js';
import { byAccount, mapInChunks } from '../../core/collections.js';
import { addPeriods, periodEnd, type Periods } from '../../core/dates.js';
import { isReversal } from '../../core/revisions.js';
import type { LatestBill } from '../../customers/bills.js';
import { loadLifetimes } from '../../customers/meters.js';
import { loadBatch, type Batch, type Lookback, type Records } from '../../customers/records.js';
import type { Exception, Sample } from '../../db/schema.js';
import { db, Session } from '../../db/session.js';
import { amongAccounts, isPresent, type Accounts } from '../../db/sql.js';
import { Tariff } from '../../engine/tariff/tariff.js';
import type { Settings } from '../../office/settings.js';
import { isSteady, loadPast, type Past } from '../checks/past.js';
import { loadRegisterBreaks, type RegisterBreak } from '../checks/register-breaks.js';
import { loadAverages, type Averages } from './averages.js';
import { loadExtras, type Extras } from './extras.js';

/** How many cycles before the billed one show what is usual for an account. */
export const USUAL_CYCLES = 3;

/** The rules under which accounts are billed. */
export interface Billing {
  readonly tariff: Tariff;
  readonly settings: Settings;
}

export interface StoredException extends Exception {
  readonly isResolved: boolean;
  /** Its resolution gave up what it is about. */
  readonly isWaived: boolean;
}

/** All that one account's bills for some periods can depend on. */
export interface Facts {
  readonly records: Records;
  readonly calendar: readonly ServiceCalendar[];
  readonly lifetimes: readonly Dated[];
  readonly breaks: readonly RegisterBreak[];
  readonly samples: readonly Sample[];
  readonly averages: readonly Averages[];
  readonly extras: Extras;
  readonly exceptions: readonly StoredException[];
  readonly past: Past;
}

/** The same for every account, so that no bill depends on which others share its batch. */
function lookbackOf({ tariff, settings }: Billing, report: string | undefined): Lookback {
  const inputs = Object.entries(tariff.definition.schedules)
    .filter(([code, { kind }]) => kind === 'recurring' || code === report)
    .flatMap(([code]) => [...tariff.inputsOf(code).values()]);
  const history = Math.max(0, ...inputs.map((input) => input.periods ?? 0));
  // A history is of days, and the first of its cycles may have a label two months earlier than its place suggests.
  return {
    intervals: Math.max(USUAL_CYCLES, settings.estimates_in_a_row - 1),
    months: history && history + 2,
    isPriced: true,
  };
}

function loadExceptions(session: Session, accounts: Accounts, { first, last }: Periods): Promise<StoredException[]> {
  return session.rows(
    db
      .selectFrom('current_exceptions as x')
      .leftJoin('resolutions as r', 'r.exception_id', 'x.id')
      .leftJoin('waivers as w', 'w.exception_id', 'x.id')
      .selectAll('x')
      .select([isPresent('r.id').as('isResolved'), isPresent('w.id').as('isWaived')])
      .where(amongAccounts(accounts, 'x.account'))
      .where((eb) => eb.between('x.period', first, last)),
  );
}

function loadSamples(session: Session, accounts: Accounts, { last }: Periods): Promise<Sample[]> {
  return session.rows(
    db
      .selectFrom('current_samples')
      .selectAll()
      .where(amongAccounts(accounts))
      .where('date', '<', periodEnd(addPeriods(last, PERIOD_LEEWAY)))
      .orderBy('date')
      .orderBy('id'),
  );
}

/** The few accounts for which recent reads are not enough. */
interface Unusual {
  /** Their use varies, so the checks need a year of it. */
  readonly unsteady: string[];
  /** A declared meter has no read in the first period, or in the one before. */
  readonly quiet: string[];
}

function unusualOf(batch: Batch, settings: Settings, first: string): Unusual {
  const unusual: Unusual = { unsteady: [], quiet: [] };
  const before = addPeriods(first, -1);
  for (const account of batch.accounts) {
    const reads = batch.readsOf(account);
    const isRead = ({ meter }: DeclaredMeter): boolean =>
      reads.some((read) => read.meter === meter && (read.period === first || read.period === before));
    if (!isSteady(reads, first, settings)) unusual.unsteady.push(account);
    if (!batch.metersOf(account).every(isRead)) unusual.quiet.push(account);
  }
  return unusual;
}

const NONE: readonly never[] = [];

/** A step is quicker for several accounts in a row. With many more, their objects would outlive a garbage collection. */
const ACCOUNTS_A_STEP = 64;

/**
 * A few set-based queries for a whole batch. Each account's facts are put together as they are reached, in account order.
 * `report` names a schedule to load history for besides those that are billed.
 */
export async function loadFacts(
  session: Session,
  billing: Billing,
  accounts: Accounts,
  periods: Periods,
  report?: string,
): Promise<Iterable<Facts>> {
  const batch = await loadBatch(session, billing.tariff, accounts, periods, lookbackOf(billing, report));
  const { unsteady, quiet } = unusualOf(batch, billing.settings, periods.first);
  const lifetimes = await loadLifetimes(session, quiet);
  const breaks = await loadRegisterBreaks(session, accounts, periods);
  const averagesOf = await loadAverages(session, billing.tariff, accounts, batch.irregular, periods);
  const samples = byAccount(await loadSamples(session, accounts, periods));
  const extrasOf = await loadExtras(session, accounts, periods);
  const exceptions = byAccount(await loadExceptions(session, accounts, periods));
  const pastOf = await loadPast(session, batch, accounts, unsteady, periods);
  const factsOf = (records: Records, calendar: readonly ServiceCalendar[]): Facts => {
    const { account } = records;
    return {
      records,
      calendar,
      lifetimes: lifetimes.get(account) ?? NONE,
      breaks: breaks.get(account) ?? NONE,
      samples: samples.get(account) ?? NONE,
      averages: averagesOf(account),
      extras: extrasOf(account),
      exceptions: exceptions.get(account) ?? NONE,
      past: pastOf(account),
    };
  };
  return mapInChunks(batch.accounts, ACCOUNTS_A_STEP, (some) => {
    const records = some.map(batch.of);
    const calendars = records.map((it) => calendarOf(it, billing, periods));
    return records.map((it, at) => factsOf(it, calendars[at] as ServiceCalendar[]));
  });
}

export function onlyPeriod(period: string): Periods {
  return { first: period, last: period };
}

export function latestBill({ records }: Facts, period: string): LatestBill | undefined {
  return records.bills.find((bill) => bill.period === period);
}

export function nextRevision(facts: Facts, period: string): number {
  return (latestBill(facts, period)?.revision ?? -1) + 1;
}

export function standingBill(facts: Facts, period: string): LatestBill | undefined {
  const bill = latestBill(facts, period);
  return bill && !isReversal(bill) ? bill : undefined;
}
