import type { AliasedRawBuilder } from 'kysely';
import { byAccount, byText, mapLazily, unique } from '../../core/collections.js';
import { dayNumber, PackedRows, type Packing } from '../../db/packed.js';
import type {
  AccountGroup,
  AccountTerm,
  Agreement,
  Basis,
  Charge,
  Exception,
  Meter,
  Placement,
  Read,
  SealedTable,
  TrueUp,
} from '../../db/schema.js';
import { db, Session, sql, type Query } from '../../db/session.js';
import { loadSharings } from '../../db/shared-meters.js';
import { amongAccounts, isPresent, type Accounts } from '../../db/sql.js';
import { intactTariff } from '../../db/tariffs.js';
import { Tariff } from '../../engine/tariff/tariff.js';

/** The stored rows that a reconciliation works from. Nothing here goes through the code that bills. */

export interface StandingBill {
  readonly bill: number;
  readonly period: string;
  readonly basis: Basis;
  readonly tariff: Tariff;
  readonly waived: string;
  readonly event_id: number;
  readonly run_id: number | null;
  readonly mark: string | null;
}

export interface Listed extends Exception {
  readonly resolved_by: string | null;
  readonly reason: string | null;
  readonly isWaived: boolean;
}

type Kept<Row> = Row & { readonly isCurrent: boolean };

export type BookRead = Kept<
  Pick<Read, 'id' | 'meter' | 'from_date' | 'to_date' | 'period' | 'gallons' | 'kind' | 'origin'>
>;

/** What says which days and water an account has been billed for. */
export interface Billings {
  readonly account: string;
  readonly bills: readonly StandingBill[];
  /** In date order. */
  readonly reads: readonly BookRead[];
  readonly trueUps: readonly Kept<TrueUp>[];
}

const TERM_COLUMNS = ['account', 'service', 'schedule', 'start_date', 'end_date'] as const;
const METER_COLUMNS = ['account', 'meter', 'role'] as const;

export type BookTerm = Pick<AccountTerm, (typeof TERM_COLUMNS)[number]>;

export interface Books extends Billings {
  readonly terms: readonly BookTerm[];
  readonly meters: readonly Pick<Meter, (typeof METER_COLUMNS)[number]>[];
  readonly groups: readonly (AccountGroup & { readonly every_months: number | null })[];
  readonly exceptions: readonly Listed[];
  readonly charges: readonly Charge[];
  readonly agreements: readonly Kept<Agreement>[];
  readonly placements: readonly Kept<Placement>[];
  /** The accounts that have had one of its meters. */
  readonly partners: readonly Billings[];
}

function isCurrent(table: SealedTable): AliasedRawBuilder<boolean, 'isCurrent'> {
  return sql<boolean>`not exists (select from retirements r where r.table_name = ${table} and r.record_id = t.id)`.as(
    'isCurrent',
  );
}

const IS_RETIRED = `exists (select from retirements r where r.table_name = 'reads' and r.record_id = t.id)`;

const READS: Packing<BookRead> = {
  columns: [
    'id',
    'meter',
    dayNumber('from_date'),
    dayNumber('to_date'),
    'period',
    'gallons',
    'kind',
    'origin',
    IS_RETIRED,
  ],
  unpack: (cells) => ({
    id: cells.whole(),
    meter: cells.text(),
    from_date: cells.date(),
    to_date: cells.date(),
    period: cells.text(),
    gallons: cells.text() || null,
    kind: cells.text() as Read['kind'],
    origin: cells.text() as Read['origin'],
    isCurrent: !cells.flag(),
  }),
  order: byText((read) => read.from_date),
};

async function grouped<Row extends { account: string }>(
  session: Session,
  query: Query<Row>,
): Promise<(account: string) => Row[]> {
  const rows = byAccount(await session.rows(query));
  return (account) => rows.get(account) ?? [];
}

async function loadBills(session: Session, accounts: Accounts): Promise<Map<string, StandingBill[]>> {
  const rows = await session.rows(
    db
      .selectFrom('bill_coverage as c')
      .innerJoin('bills as b', 'b.id', 'c.bill')
      .leftJoin('current_bill_marks as m', (join) =>
        join.onRef('m.bill_id', '=', 'c.bill').on(amongAccounts(accounts, 'm.account')),
      )
      .selectAll('c')
      .select(['b.event_id', 'b.run_id', 'm.note as mark'])
      .where(amongAccounts(accounts, 'c.account'))
      .orderBy('c.period'),
  );
  const tariffs = new Map<string, Tariff | undefined>();
  for (const hash of new Set(rows.map((row) => row.tariff_hash))) tariffs.set(hash, await intactTariff(session, hash));
  // A bill whose tariff or basis was tampered with is for `verify` to name.
  const readable = rows.flatMap((row) => {
    const tariff = tariffs.get(row.tariff_hash);
    return tariff && Array.isArray(row.basis?.items) ? [{ tariff, ...row }] : [];
  });
  return byAccount(readable);
}

async function loadBillings(session: Session, accounts: Accounts): Promise<(account: string) => Billings> {
  const among = amongAccounts(accounts);
  const bills = await loadBills(session, accounts);
  const reads = await PackedRows.load(session, sql`reads t where ${among}`, READS);
  const trueUps = await grouped(
    session,
    db.selectFrom('true_ups as t').selectAll().select(isCurrent('true_ups')).where(among),
  );
  return (account) => ({
    account,
    bills: bills.get(account) ?? [],
    reads: reads.of(account),
    trueUps: trueUps(account),
  });
}

function loadExceptions(session: Session, accounts: Accounts): Promise<(account: string) => Listed[]> {
  return grouped(
    session,
    db
      .selectFrom('current_exceptions as x')
      .leftJoin('resolutions as r', 'r.exception_id', 'x.id')
      .leftJoin('audit_events as e', 'e.id', 'r.event_id')
      .leftJoin('waivers as w', 'w.exception_id', 'x.id')
      .selectAll('x')
      .select(['e.actor as resolved_by', 'e.reason', isPresent('w.id').as('isWaived')])
      .where(amongAccounts(accounts, 'x.account'))
      .orderBy('x.period')
      .orderBy('x.id'),
  );
}

/** Each account's are put together as they are reached. */
export async function loadBooks(session: Session, accounts: Accounts): Promise<Iterable<Books>> {
  const among = amongAccounts(accounts);
  const terms = byAccount(
    await session.rows(db.selectFrom('current_account_terms').select(TERM_COLUMNS).where(among).orderBy('start_date')),
  );
  const named = await session.rows(
    db.selectFrom('account_terms').select('account').distinct().where(among).orderBy('account'),
  );
  const billingsOf = await loadBillings(session, accounts);
  const sharings = await loadSharings(session, accounts);
  const partnersOf = byAccount(sharings);
  const partnerBillings = await loadBillings(session, unique(sharings.map((it) => it.partner)));
  const exceptions = await loadExceptions(session, accounts);
  const meters = await grouped(session, db.selectFrom('current_meters').select(METER_COLUMNS).where(among));
  const charges = await grouped(session, db.selectFrom('current_charges').selectAll().where(among));
  const groups = await grouped(
    session,
    db
      .selectFrom('current_account_groups as m')
      .leftJoin('current_billing_groups as g', 'g.name', 'm.group_name')
      .selectAll('m')
      .select('g.every_months')
      .where(among)
      .orderBy('start_date'),
  );
  const agreements = await grouped(
    session,
    db.selectFrom('agreements as t').selectAll().select(isCurrent('agreements')).where(among),
  );
  const placements = await grouped(
    session,
    db.selectFrom('placements as t').selectAll().select(isCurrent('placements')).where(among),
  );
  return mapLazily(named, ({ account }) => ({
    terms: terms.get(account) ?? [],
    meters: meters(account),
    groups: groups(account),
    exceptions: exceptions(account),
    charges: charges(account),
    agreements: agreements(account),
    placements: placements(account),
    partners: unique((partnersOf.get(account) ?? []).map((it) => it.partner)).map(partnerBillings),
    ...billingsOf(account),
  }));
}
