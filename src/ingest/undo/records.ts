import { Change } from '../../audit/change.js';
import { creditsAmong, withdrawalsOf } from '../../billing/charges.js';
import { followThrough, NO_PERIOD } from '../../billing/corrections/follow-through.js';
import { extendReach, type Reach } from '../../billing/corrections/review.js';
import { chunksOf, unique } from '../../core/collections.js';
import { addPeriods, earlier, periodOf } from '../../core/dates.js';
import { OutfallError } from '../../core/errors.js';
import { BATCH_ACCOUNTS } from '../../db/account-ranges.js';
import { asNew, type AuditEvent, type Charge, type SealedTables } from '../../db/schema.js';
import { db, sql, type Session, type Sql } from '../../db/session.js';
import { nextId } from '../../db/shared-meters.js';
import { amongAccounts, textAt } from '../../db/sql.js';
import { UNDOINGS, UNDONE_SEQS } from '../../db/undone.js';
import type { Utility } from '../../office/context.js';
import type { Move } from '../../office/limit.js';

/** Undoing an import of accounts, meters, reads, samples or fees. */

export interface Undoing {
  readonly withdrawn: number;
  readonly restored: number;
  readonly moves: readonly Move[];
  /** Works out what follows. Returns how many bills that marks. */
  readonly finish: () => Promise<number>;
}

const TABLES = [
  'account_terms',
  'account_groups',
  'account_details',
  'meters',
  'readings',
  'reads',
  'samples',
  'charges',
] as const;
type UndoneTable = (typeof TABLES)[number];
type Stored = SealedTables[UndoneTable];

/** Reads by register follow from the readings, and are derived again. */
function isGiven(table: UndoneTable): Sql<boolean> {
  return table === 'reads' ? sql`t.origin <> 'register'` : sql`true`;
}

/** A record that a later import replaced, and whose undoing put it back, is still this import's. */
function isOfImport(table: UndoneTable, event: number): Sql<boolean> {
  return sql`${isGiven(table)} and (t.event_id = ${event} or (t.event_id in ${UNDOINGS} and t.event_id > ${event} and exists (
    select from ${sql.table(table)} o where o.account = t.account and o.event_id = ${event}
      and to_jsonb(o) - 'id' - 'event_id' = to_jsonb(t) - 'id' - 'event_id')))`;
}

function recordsOf(session: Session, table: UndoneTable, event: number): Promise<Stored[]> {
  return session.rows(
    sql<Stored>`select * from ${sql.table(`current_${table}`)} t where ${isOfImport(table, event)} order by id`,
  );
}

function replacedBy(session: Session, table: UndoneTable, event: number): Promise<Stored[]> {
  return session.rows(sql<Stored>`
    select t.* from retirements r join ${sql.table(table)} t on t.id = r.record_id
    where r.table_name = ${table} and r.event_id = ${event} and t.event_id <> ${event} and ${isGiven(table)} order by t.id`);
}

/** A later import that replaced some of its rows was built on them, so it has to be undone first. */
async function refuseIfBuiltOn(session: Session, table: UndoneTable, event: AuditEvent): Promise<void> {
  const later = await session.first(
    db
      .selectFrom(db.dynamic.table(table).as('t'))
      .innerJoin('retirements as r', 'r.record_id', 't.id')
      .innerJoin('audit_events as e', 'e.id', 'r.event_id')
      .select(['e.seq', textAt('e.detail', 'file').as('file'), 't.account'])
      .where('r.table_name', '=', table)
      .where(isOfImport(table, event.id))
      .where('e.id', '<>', event.id)
      .where('e.action', '~', '[.](imported|corrected)$')
      .where('e.seq', 'not in', UNDONE_SEQS)
      .orderBy('e.seq', 'desc')
      .limit(1),
  );
  if (later)
    throw new OutfallError(
      `${later.file}, event ${later.seq}, has since replaced its record of account ${later.account}. Undo that import first, or withdraw single records with "outfall void".`,
    );
}

async function refuseOrphans(session: Session, accounts: readonly string[]): Promise<void> {
  const used = db
    .selectFrom('current_reads')
    .select('account')
    .unionAll(db.selectFrom('current_readings').select('account'))
    .unionAll(db.selectFrom('current_charges').select('account'))
    .unionAll(db.selectFrom('receipts').select('account').where('is_unmatched', '=', false))
    .unionAll(db.selectFrom('posted_bills').select('account'));
  const hasNoTerms = sql<boolean>`not exists (select from current_account_terms t where t.account = used.account)`;
  const orphan = await session.first(
    db.selectFrom(used.as('used')).select('account').where(amongAccounts(accounts)).where(hasNoTerms).limit(1),
  );
  if (orphan)
    throw new OutfallError(
      `It opened account ${orphan.account}, which has since had reads, fees, payments or bills. Undo those imports first, or mend the account with "outfall import accounts --correct".`,
    );
}

/** The first period that a record has a part in. */
function periodReached(record: Stored): string {
  if ('from_date' in record) return earlier(record.period, periodOf(record.from_date));
  if ('reading' in record) return NO_PERIOD;
  return 'date' in record ? addPeriods(periodOf(record.date), -1) : '';
}

export async function undoRecords(change: Change, utility: Utility, event: AuditEvent): Promise<Undoing> {
  const { session } = change;
  const reach: Reach = new Map();
  const moves: Move[] = [];
  let withdrawn = 0;
  let restored = 0;
  const firstReadId = await nextId(session, 'reads');
  for (const table of TABLES) {
    await refuseIfBuiltOn(session, table, event);
    const own = await recordsOf(session, table, event.id);
    const replaced = await replacedBy(session, table, event.id);
    if (table === 'charges') {
      moves.push(...(await withdrawalsOf(session, utility.tariff, own as Charge[])));
      moves.push(...creditsAmong(utility.tariff, replaced as Charge[]));
    }
    for (const some of chunksOf(own, BATCH_ACCOUNTS)) await change.retire(table, some);
    for (const some of chunksOf(replaced, BATCH_ACCOUNTS)) await change.add(table, some.map(asNew));
    if (table === 'account_terms' && own.length > 0) await refuseOrphans(session, unique(own.map((it) => it.account)));
    for (const record of [...own, ...replaced]) extendReach(reach, record.account, periodReached(record));
    if (table !== 'account_groups' && table !== 'account_details') {
      withdrawn = withdrawn + own.length;
      restored = restored + replaced.length;
    }
  }
  // Reads that are put back are new records, so any doubt about them has to be raised again.
  return { withdrawn, restored, moves, finish: () => followThrough(change, utility, reach, { firstReadId }) };
}
