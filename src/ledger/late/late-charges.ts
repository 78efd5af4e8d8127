import { Change } from '../../audit/change.js';
import { byAccount, byText, own } from '../../core/collections.js';
import { Exact } from '../../core/exact.js';
import type { LateCharge, LateTerms, StepName } from '../../db/collections-schema.js';
import type { LedgerEntry, New } from '../../db/schema.js';
import { db, Session } from '../../db/session.js';
import { amongAccounts, type Accounts } from '../../db/sql.js';
import { tariffByHash } from '../../db/tariffs.js';
import { Tariff } from '../../engine/tariff/tariff.js';
import { ratesOn } from '../../engine/tax.js';
import { entriesFor, type EntryKind } from '../entries.js';
import {
  balanceOfKinds,
  byAge,
  isForLateness,
  loadMovements,
  obligationsOf,
  sumOfCharges,
  type Movement,
  type Obligation,
} from '../movements.js';
import { arrearsAmong, isNoticeMet } from './arrears.js';
import { loadArrangements } from './deferral.js';
import { partsOfBill, penaltyOf, type AccountBooks, type Penalty } from './penalty.js';

/** Penalties and notice fees are worked out afresh whenever an account's money moves, and only the difference is posted. */

export const STEP_TITLES: Readonly<Record<StepName, string>> = {
  reminder: 'Reminder',
  shut_off_notice: 'Shut-off notice',
  shut_off: 'Shut-off',
};

/** What tells one penalty or fee from the account's others. */
export function keyOfCharge({ kind, period, as_of: date }: New<LateCharge>): string {
  return kind === 'penalty' ? (period ?? '') : `${STEP_TITLES[kind]} of ${date}`;
}

export function postedFor(charge: New<LateCharge>, movements: readonly Movement[]): Movement[] {
  return movements.filter((it) => isForLateness(it) && (it.period ?? it.reference) === keyOfCharge(charge));
}

/** A tax that names services is not charged on these. */
export function taxPercentsOn({ definition }: Tariff, date: string, isTaxed: boolean | undefined): string[] {
  return isTaxed
    ? ratesOn(definition.tax, date)
        .filter((rate) => !rate.services)
        .map((rate) => rate.percent)
    : [];
}

export function taxOfCharge(amount: Exact, { taxPercents }: LateTerms): Exact {
  return Exact.sum(taxPercents.map((percent) => amount.percent(Exact.of(percent)).round(2)));
}

/** The latest row for each penalty or fee. */
export async function loadLateCharges(session: Session, accounts: Accounts): Promise<Map<string, LateCharge[]>> {
  const rows = await session.rows(
    db.selectFrom('late_charges').selectAll().where(amongAccounts(accounts)).orderBy('id'),
  );
  return byAccount([...new Map(rows.map((row) => [`${keyOfCharge(row)} ${row.account}`, row])).values()]);
}

async function chargesByService(session: Session, accounts: Accounts): Promise<Map<number, Map<string, Exact>>> {
  const lines = await session.rows(
    db
      .selectFrom('bills as b')
      .innerJoin('bill_lines as l', 'l.bill_id', 'b.id')
      .select(['b.id', 'b.tariff_hash', 'l.schedule', 'l.amount'])
      .where(amongAccounts(accounts, 'b.account'))
      .where('l.schedule', '<>', ''),
  );
  const bills = new Map<number, Map<string, Exact>>();
  for (const { id, tariff_hash: hash, schedule, amount } of lines) {
    const service = own((await tariffByHash(session, hash)).definition.schedules, schedule)?.service ?? 'service';
    const sums = bills.get(id) ?? new Map<string, Exact>();
    bills.set(id, sums.set(service, Exact.of(amount).plus(sums.get(service) ?? Exact.ZERO)));
  }
  return bills;
}

export async function loadAccountBooks(
  session: Session,
  accounts: Accounts,
  needsServices = false,
): Promise<Map<string, AccountBooks>> {
  const movements = await loadMovements(session, accounts);
  const arrangements = await loadArrangements(session, accounts);
  const services = needsServices ? await chargesByService(session, accounts) : undefined;
  const servicesOf = (bill: number): ReadonlyMap<string, Exact> => services?.get(bill) ?? new Map();
  return new Map(
    [...movements].map(([account, own]) => [
      account,
      { movements: own, arrangements: arrangements.get(account) ?? [], servicesOf },
    ]),
  );
}

/** A step's fee stands if the debt that led to the step had not been paid by its day. */
function feeOf(
  { as_of: date, terms }: New<LateCharge>,
  obligations: readonly Obligation[],
  { movements, arrangements }: AccountBooks,
): Exact {
  const { fee = '0', dueBy = date, leastBalance = '0', notice } = terms;
  const known = obligations.filter((it) => it.date <= date);
  const arrears = arrearsAmong(
    known,
    arrangements.filter((it) => it.date < date),
    movements,
    date,
  );
  const debt = sumOfCharges(arrears.filter((it) => it.dueOn <= dueBy));
  const isEnough = debt.sign > 0 && debt.compare(Exact.of(leastBalance)) >= 0;
  return isEnough && !(notice && isNoticeMet(notice, known)) ? Exact.of(fee) : Exact.ZERO;
}

export interface Reckoned {
  readonly charge: New<LateCharge>;
  readonly penalty: Penalty | undefined;
  /** What would bring the ledger into line. */
  readonly entries: readonly New<LedgerEntry>[];
}

/** In the order of their days, since money that went to an earlier penalty did not go to a later bill. */
export function reckon(charges: readonly New<LateCharge>[], standing: AccountBooks): Reckoned[] {
  const obligations = obligationsOf(standing.movements).filter((it) => !isForLateness(it));
  const dayOf = (charge: New<LateCharge>): string => partsOfBill(obligations, charge.period)[0]?.dueOn ?? charge.as_of;
  return charges.toSorted(byText(dayOf)).map((charge) => {
    const { account, period, terms, is_waived: isWaived } = charge;
    const penalty =
      terms.penalty && !isWaived ? penaltyOf(period, terms.penalty, charge.as_of, obligations, standing) : undefined;
    const amount = terms.penalty || isWaived ? (penalty?.amount ?? Exact.ZERO) : feeOf(charge, obligations, standing);
    const posted = postedFor(charge, standing.movements);
    const tax = taxOfCharge(amount, terms);
    const date = posted[0]?.date ?? penalty?.date ?? charge.as_of;
    obligations.push({ kind: 'penalty', date, dueOn: date, amount: amount.plus(tax) });
    obligations.sort(byAge);
    const named = period ? { period } : { reference: keyOfCharge(charge) };
    const difference = (kind: EntryKind, wanted: Exact): New<LedgerEntry>[] =>
      entriesFor(kind, { account, date, ...named, amount: wanted.minus(balanceOfKinds(posted, kind)) });
    const entries = period
      ? [difference('penalty', amount), difference('penalty-tax', tax)]
      : [difference('notice-fee', amount), difference('notice-fee-tax', tax)];
    return { charge, penalty, entries: entries.flat() };
  });
}

export async function followLateCharges(change: Change, accounts: readonly string[]): Promise<void> {
  const charges = await loadLateCharges(change.session, accounts);
  if (charges.size === 0) return;
  const needsServices = [...charges.values()].flat().some(({ terms }) => terms.penalty?.services);
  const allBooks = await loadAccountBooks(change.session, [...charges.keys()], needsServices);
  const reckoned = [...allBooks].flatMap(([account, standing]) => reckon(charges.get(account) ?? [], standing));
  await change.add(
    'ledger_entries',
    reckoned.flatMap((it) => it.entries),
  );
}
