import { daysBetween, later, periodEnd, periodStart, type Periods } from '../../core/dates.js';
import { Exact } from '../../core/exact.js';
import { count, dollars } from '../../core/words.js';
import { accountRanges } from '../../db/account-ranges.js';
import { Session } from '../../db/session.js';
import { spread, type BatchWork } from '../../db/spread.js';
import type { Accounts } from '../../db/sql.js';
import { billedCycles } from './billed.js';
import { loadBooks, type Books } from './books.js';
import { daysOfService } from './days.js';
import { doublesOf } from './doubles.js';
import { isFault, MEASURES, STATES, type Entry, type State } from './entry.js';
import { feesOf, instalmentsOf } from './extras.js';
import { loadHorizon, type Horizon } from './horizon.js';
import { heldByMark, Lists } from './lists.js';
import { servicesOf } from './service.js';
import { waterOfService } from './water.js';

/**
 * Checks the promise that every day of service, gallon, fee and instalment is billed once, not yet due, held or waived.
 * It works from the stored rows alone, and shares no logic with the calendar that it checks.
 */

const ACCOUNTS_AT_ONCE = 2500;

export type Totals = Record<(typeof MEASURES)[number], Record<State, string>>;

export interface Reconciliation {
  readonly accounts: number;
  /** Undefined before the first run. */
  readonly periods: Periods | undefined;
  readonly totals: Totals;
  /** How many entries are held, and how many are faults. */
  readonly held: number;
  readonly faults: number;
}

export interface ReconcileRequest {
  readonly account?: string;
  /** How many days may lie between two reads. */
  readonly gapDays: number;
  /** Is given each batch's entries that are not plainly billed. For a whole utility, what is not yet due is only counted. */
  readonly onEntries: (entries: readonly Entry[]) => void | Promise<void>;
  readonly progress?: (label: string, done: number, total: number) => void;
}

function billEntries({ account, bills }: Books): Entry[] {
  return bills.flatMap((bill): Entry[] => {
    const entry = { account, what: 'bill', from: periodStart(bill.period), to: periodEnd(bill.period) } as const;
    if (bill.mark !== null) return [{ ...entry, quantity: '', ...heldByMark(bill) }];
    if (Exact.of(bill.waived).sign === 0) return [];
    const reason = `Bill ${bill.bill} was not raised by ${dollars(bill.waived)}, because of the limit on back-billing.`;
    return [{ ...entry, quantity: bill.waived, state: 'waived', reason }];
  });
}

function otherExceptions({ account, exceptions }: Books, lists: Lists, { first }: Horizon): Entry[] {
  return exceptions
    .filter((it) => it.resolved_by === null && it.period >= first && !lists.cited.has(it))
    .map((it) => ({
      account,
      what: 'exception',
      from: periodStart(it.period),
      to: periodEnd(it.period),
      quantity: '',
      ...lists.cite(it),
    }));
}

/** Pieces that adjoin and stand alike read better as one. */
function merged(entries: readonly Entry[]): Entry[] {
  const result: Entry[] = [];
  for (const entry of entries) {
    const last = result.at(-1);
    const isSequel =
      last?.what === 'days' &&
      entry.what === 'days' &&
      last.to === entry.from &&
      last.reason === entry.reason &&
      last.state === entry.state;
    if (isSequel)
      result[result.length - 1] = { ...last, to: entry.to, quantity: String(daysBetween(last.from, entry.to)) };
    else result.push(entry);
  }
  return result;
}

function entriesOf(books: Books, horizon: Horizon): Entry[] {
  const cycles = billedCycles(books);
  const lists = new Lists(books, horizon);
  const services = servicesOf(books, horizon, lists, cycles);
  const closed = services.flatMap((it) => it.days.map((days) => days.to)).reduce(later, '');
  const entries = [
    ...doublesOf(books, cycles),
    ...services.flatMap((served) => [...merged(daysOfService(served)), ...waterOfService(served, services)]),
    ...feesOf(books, lists),
    ...instalmentsOf(books, lists, closed),
    ...billEntries(books),
  ];
  return [...entries, ...otherExceptions(books, lists, horizon)];
}

/** By measure and state. */
type Sums = Map<string, Exact>;

function addTo(sums: Sums, key: string, quantity: string): void {
  sums.set(key, Exact.of(quantity).plus(sums.get(key) ?? Exact.ZERO));
}

function totalsOf(sums: Sums): Totals {
  const row = (measure: string): object =>
    Object.fromEntries(STATES.map((state) => [state, (sums.get(`${measure} ${state}`) ?? Exact.ZERO).toString()]));
  return Object.fromEntries(MEASURES.map((measure) => [measure, row(measure)])) as Totals;
}

interface Reconciled {
  readonly accounts: number;
  readonly sums: readonly (readonly [key: string, quantity: string])[];
  readonly entries: readonly Entry[];
}

export const RECONCILING: BatchWork<Horizon & { listsAll: boolean }, Accounts, Reconciled> = {
  name: 'reconcile',
  batchesPerProcess: 3,
  async perform(session, { listsAll, ...horizon }, accounts) {
    const sums: Sums = new Map();
    const entries: Entry[] = [];
    let reconciled = 0;
    for (const books of await loadBooks(session, accounts)) {
      for (const entry of entriesOf(books, horizon)) {
        if (entry.quantity) addTo(sums, `${entry.what} ${entry.state}`, entry.quantity);
        if (entry.state !== 'billed' && (entry.state !== 'not-yet-due' || listsAll)) entries.push(entry);
      }
      reconciled++;
    }
    return { accounts: reconciled, sums: [...sums].map(([key, sum]) => [key, sum.toString()]), entries };
  },
};

export async function reconcile(session: Session, request: ReconcileRequest): Promise<Reconciliation> {
  const horizon = await loadHorizon(session, request.gapDays);
  const sums: Sums = new Map();
  if (!horizon) return { accounts: 0, periods: undefined, totals: totalsOf(sums), held: 0, faults: 0 };
  const batches: Accounts[] = request.account ? [[request.account]] : await accountRanges(session, ACCOUNTS_AT_ONCE);
  const listsAll = request.account !== undefined;
  let accounts = 0;
  let held = 0;
  let faults = 0;
  let done = 0;
  for await (const { entries, ...batch } of spread(session, RECONCILING, { ...horizon, listsAll }, batches)) {
    for (const [key, quantity] of batch.sums) addTo(sums, key, quantity);
    accounts += batch.accounts;
    held += entries.filter((it) => it.state === 'held').length;
    faults += entries.filter(isFault).length;
    await request.onEntries(entries);
    request.progress?.('Reconciling', ++done, batches.length);
  }
  return { accounts, periods: { first: horizon.first, last: horizon.last }, totals: totalsOf(sums), held, faults };
}

export function describeReconciliation({ accounts, periods, held, faults }: Reconciliation): string {
  if (!periods) return 'No period has been run, so nothing is owed yet.';
  const scope = `Reconciled ${count(accounts, 'account')}, from ${periods.first} to ${periods.last}.`;
  if (faults > 0) return `${scope} Found ${count(faults, 'entry', 'entries')} lost, doubled or unfounded.`;
  return `${scope} Nothing is lost or doubled${held > 0 ? `, but ${count(held, 'entry is', 'entries are')} held` : ', and nothing is held'}.`;
}
