import { billsQuery, type BillFilter, type BillRow } from '../audit/history.js';
import { monthlyUse, type MonthlyUse } from '../billing/accounts.js';
import { averagesOnBills, type BilledAverage } from '../billing/averages/on-bills.js';
import { loadAuthorisations } from '../collections/autopay/authorisations.js';
import { promisesOf, type Promised } from '../collections/autopay/promises.js';
import { groupBy, mapLazily, own, unique } from '../core/collections.js';
import { addPeriods } from '../core/dates.js';
import { Exact } from '../core/exact.js';
import { loadDetails, type Details } from '../customers/details.js';
import { loadHolders, type Holder } from '../customers/holders.js';
import type { BillLine } from '../db/schema.js';
import { db, sql, type Session, type Sql } from '../db/session.js';
import { anyId } from '../db/sql.js';
import { tariffByHash } from '../db/tariffs.js';
import type { Tariff } from '../engine/tariff/tariff.js';
import { askOf, type Ask } from '../ledger/late/ask.js';
import { loadArrangements } from '../ledger/late/deferral.js';
import { isBillOrReversal, loadMovements, type Movement } from '../ledger/movements.js';
import { statementOf, type Statement } from '../ledger/statement.js';
import type { Utility } from '../office/context.js';
import { loadSources, meterRows, type MeterRow } from './meter-rows.js';

export interface Recipient {
  readonly name: string;
  readonly address: string;
  /** It is the owner's copy of a tenant's bill. */
  readonly isCopy: boolean;
}

/** All that one printed bill shows. */
export interface BillDocument {
  readonly bill: BillRow;
  readonly recipient: Recipient;
  readonly customer: string;
  readonly serviceAddress: string;
  /** Each with the service that it is for, or a blank. */
  readonly lines: readonly (BillLine & { readonly service: string })[];
  readonly meters: readonly MeterRow[];
  /** The water of its period. */
  readonly gallons: string | undefined;
  readonly averages: readonly BilledAverage[];
  readonly use: readonly MonthlyUse[];
  readonly statement: Statement;
  readonly ask: Ask;
  readonly drafts: readonly Promised[];
  readonly isFinal: boolean;
}

export function recipientOf(account: string, holder: Holder | undefined, details: Details | undefined): Recipient {
  return {
    name: holder?.name ?? `Account ${account}`,
    address: details?.mailing_address ?? holder?.address ?? '',
    isCopy: false,
  };
}

/** The lines beyond so many are added up in the last. */
export function atMostLines<Shown extends Pick<BillLine, 'description' | 'amount'>>(
  lines: readonly Shown[],
  most: number,
): (Shown | Pick<BillLine, 'description' | 'amount'>)[] {
  if (lines.length <= most) return [...lines];
  const rest = lines.slice(most - 1);
  const amount = Exact.sum(rest.map((line) => line.amount)).toMoney();
  return [
    ...lines.slice(0, most - 1),
    { description: `${rest.length} more lines; ask us for the full explanation`, amount },
  ];
}

export type Addressed = BillRow & { readonly is_copy: boolean };

const BILLS_AT_ONCE = 1000;

async function loadPeriod(
  session: Session,
  utility: Utility,
  period: string,
  bills: readonly Addressed[],
): Promise<(bill: Addressed) => BillDocument> {
  const ids = bills.map((bill) => bill.bill);
  const accounts = unique(bills.map((bill) => bill.account));
  const bases = await session.rows(
    db
      .selectFrom('bills')
      .select(['id', 'event_id', 'account', 'period', 'tariff_hash', 'basis'])
      .where('id', '=', anyId(ids)),
  );
  const sources = await loadSources(
    session,
    bases.map((it) => it.basis),
  );
  const averages = await averagesOnBills(session, bases);
  const lines = groupBy(
    await session.rows(
      db.selectFrom('bill_lines').selectAll().where('bill_id', '=', anyId(ids)).orderBy('bill_id').orderBy('line_no'),
    ),
    (it) => it.bill_id,
  );
  const holders = await loadHolders(session, accounts);
  const useOf = await monthlyUse(session, utility, accounts, { first: addPeriods(period, -12), last: period });
  const movements = await loadMovements(session, accounts);
  const details = await loadDetails(session, accounts);
  const arrangements = await loadArrangements(session, accounts);
  const authorisations = await loadAuthorisations(session, accounts);
  const stored = new Map(bases.map((it) => [it.id, it]));
  const tariffs = new Map<string, Tariff>();
  for (const hash of unique(bases.map((it) => it.tariff_hash))) tariffs.set(hash, await tariffByHash(session, hash));
  return (bill) => {
    const { basis, tariff_hash: hash } = stored.get(bill.bill) as (typeof bases)[number];
    const { schedules } = (tariffs.get(hash) as Tariff).definition;
    const holder = holders.get(bill.account);
    const known = details.get(bill.account);
    const customer = recipientOf(bill.account, holder, known);
    const months = useOf(bill.account);
    const ledger = movements.get(bill.account) ?? [];
    const posted = ledger.find((it) => it.id === bill.bill && isBillOrReversal(it)) as Movement;
    const books = { movements: ledger, arrangements: arrangements.get(bill.account) ?? [] };
    return {
      ask: askOf(books.arrangements, ledger, posted),
      drafts: promisesOf(posted, books, authorisations.get(bill.account) ?? [], utility.settings),
      bill,
      recipient: bill.is_copy
        ? { name: known?.owner ?? 'Owner', address: known?.owner_address ?? '', isCopy: true }
        : customer,
      customer: customer.name,
      serviceAddress: holder?.address ?? '',
      lines: (lines.get(bill.bill) ?? []).map((line) => ({
        ...line,
        service: own(schedules, line.schedule)?.service ?? '',
      })),
      meters: meterRows(basis, sources),
      gallons: months.at(-1)?.gallons,
      averages: averages.get(bill.bill) ?? [],
      use: months,
      isFinal: basis.items.some((item) => item.final),
      statement: statementOf(ledger, bill.bill),
    };
  };
}

/** By ZIP code, then street, then house number. An owner's copy takes its place by the owner's address. */
function inMailingOrder(filter: BillFilter): Sql<Addressed> {
  const isOne = filter.bill !== undefined;
  return sql`
    select b.*, is_copy from (${billsQuery(filter)}) b
    left join current_account_details d using (account)
    cross join lateral (values
      (false, coalesce(mailing_address, (select address from current_account_terms t where t.account = b.account and address is not null order by start_date desc limit 1))),
      (true, owner_address)) pages (is_copy, address)
    where (status = 'posted' or ${isOne}) and (not is_copy or (owner_copy and owner_address is not null and not ${isOne}))
    order by period, substring(address from '([0-9]{5})(?:-?[0-9]{4})?$'), lower(regexp_replace(address, '^[0-9 ]+', '')) collate "C",
      substring(address from '^[0-9]{1,9}')::integer, account, is_copy`;
}

/** One bill by its number, or else the standing bills that match, a few at a time. */
export function billsToPrint(session: Session, filter: BillFilter): AsyncGenerator<Addressed[]> {
  return session.chunks(inMailingOrder(filter), BILLS_AT_ONCE);
}

/** Each is put together when it is reached. */
export async function documentsFor(
  session: Session,
  utility: Utility,
  all: readonly Addressed[],
): Promise<Iterable<BillDocument>> {
  const makers = new Map<string, (bill: Addressed) => BillDocument>();
  for (const [period, bills] of groupBy(all, (bill) => bill.period))
    makers.set(period, await loadPeriod(session, utility, period, bills));
  return mapLazily(all, (bill) => makers.get(bill.period)?.(bill) as BillDocument);
}
