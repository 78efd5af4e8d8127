import type { AliasedRawBuilder } from 'kysely';
import { byAccount, mapLazily, unique } from '../../core/collections.js';
import type { AccountGroup, Agreement, Charge, Exception, Placement, SealedTable, TrueUp } from '../../db/schema.js';
import { db, Session, sql, type Query } from '../../db/session.js';
import { loadSharings } from '../../db/shared-meters.js';
import { amongAccounts, isPresent, type Accounts } from '../../db/sql.js';
import {
  isRetired,
  loadBookMeters,
  loadBookReads,
  loadBookTerms,
  loadStandingBills,
  type BookMeter,
  type BookRead,
  type BookTerm,
  type Kept,
  type StandingBill,
} from './packed-books.js';

/** The stored rows that a reconciliation works from. Nothing here goes through the code that bills. */

export interface Listed extends Exception {
  readonly resolved_by: string | null;
  readonly reason: string | null;
  readonly isWaived: boolean;
}

/** What says which days and water an account has been billed for. */
export interface Billings {
  readonly account: string;
  readonly bills: readonly StandingBill[];
  /** In date order. */
  readonly reads: readonly BookRead[];
  readonly trueUps: readonly Kept<TrueUp>[];
}

export interface Books extends Billings {
  readonly terms: readonly BookTerm[];
  readonly meters: readonly BookMeter[];
  readonly groups: readonly (AccountGroup & { readonly every_months: number | null })[];
  readonly exceptions: readonly Listed[];
  readonly charges: readonly Charge[];
  readonly agreements: readonly Kept<Agreement>[];
  readonly placements: readonly Kept<Placement>[];
  /** The accounts that have had one of its meters. */
  readonly partners: readonly Billings[];
}

function isCurrent(table: SealedTable): AliasedRawBuilder<boolean, 'isCurrent'> {
  return sql<boolean>`not ${sql.raw(isRetired(table))}`.as('isCurrent');
}

async function grouped<Row extends { account: string }>(
  session: Session,
  query: Query<Row>,
): Promise<(account: string) => Row[]> {
  const rows = byAccount(await session.rows(query));
  return (account) => rows.get(account) ?? [];
}

async function loadBillings(session: Session, accounts: Accounts): Promise<(account: string) => Billings> {
  const among = amongAccounts(accounts);
  const billsOf = await loadStandingBills(session, accounts);
  const reads = await loadBookReads(session, accounts);
  const trueUps = await grouped(
    session,
    db.selectFrom('true_ups as t').selectAll().select(isCurrent('true_ups')).where(among),
  );
  return (account) => ({
    account,
    bills: billsOf(account),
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
  const terms = await loadBookTerms(session, accounts);
  const billingsOf = await loadBillings(session, accounts);
  const sharings = await loadSharings(session, accounts);
  const partnersOf = byAccount(sharings);
  const partners = unique(sharings.map((it) => it.partner));
  const partnerBillings = partners.length > 0 ? await loadBillings(session, partners) : billingsOf;
  const exceptions = await loadExceptions(session, accounts);
  const meters = await loadBookMeters(session, accounts);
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
  return mapLazily(terms.accounts(), (account) => ({
    terms: terms.of(account).filter((term) => term.isCurrent),
    meters: meters.of(account),
    groups: groups(account),
    exceptions: exceptions(account),
    charges: charges(account),
    agreements: agreements(account),
    placements: placements(account),
    partners: unique((partnersOf.get(account) ?? []).map((it) => it.partner)).map(partnerBillings),
    ...billingsOf(account),
  }));
}
