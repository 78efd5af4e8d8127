import { Change } from '../../audit/change.js';
import type { New, SealedTables } from '../../db/schema.js';
import { db, Session, sql, type Select } from '../../db/session.js';
import { amongAccounts, textAt, type Accounts } from '../../db/sql.js';

export type Mark = New<SealedTables['bill_marks']>;

/**
 * `offset 0` makes the server look each mark up among the retirements. Through `current_bill_marks`, each batch of a large
 * rebill would read all that the batches before it had retired.
 */
export function loadMarks(session: Session, accounts: Accounts): Promise<SealedTables['bill_marks'][]> {
  const isRetired = sql<boolean>`exists (select from retirements where table_name = 'bill_marks' and record_id = m.id offset 0)`;
  return session.rows(
    db
      .selectFrom('bill_marks as m')
      .selectAll()
      .where(amongAccounts(accounts))
      .where((eb) => eb.not(isRetired)),
  );
}

/** Makes the accounts' marks from a period on equal the wanted ones, and returns how many are new. */
export async function storeMarks(
  change: Change,
  accounts: Accounts,
  isReviewed: (mark: Mark) => boolean,
  wanted: readonly Mark[],
): Promise<number> {
  const stored = (await loadMarks(change.session, accounts)).filter(isReviewed);
  const keyOf = (mark: Mark): string => `${mark.bill_id} ${mark.note}`;
  const storedKeys = new Set(stored.map(keyOf));
  const wantedKeys = new Set(wanted.map(keyOf));
  await change.retire(
    'bill_marks',
    stored.filter((mark) => !wantedKeys.has(keyOf(mark))),
  );
  return (
    await change.add(
      'bill_marks',
      wanted.filter((mark) => !storedKeys.has(keyOf(mark))),
    )
  ).length;
}

export async function lastMarkId(session: Session): Promise<number> {
  const { id } = await session.one(db.selectFrom('bill_marks').select((eb) => eb.fn.max<number | null>('id').as('id')));
  return id ?? 0;
}

/** A bill is marked anew whenever what it would now be changes. */
export async function isMarkedAfter(session: Session, accounts: readonly string[], markId: number): Promise<boolean> {
  const marks = db.selectFrom('bill_marks').select('id').where('id', '>', markId).where(amongAccounts(accounts));
  return (await session.count(marks)) > 0;
}

export async function lastBilledPeriod(session: Session): Promise<string> {
  const { period } = await session.one(
    db.selectFrom('bills').select((eb) => eb.fn.max<string | null>('period').as('period')),
  );
  return period ?? '';
}

export interface MarkedBill {
  readonly bill: number;
  readonly account: string;
  readonly period: string;
  readonly effect: string;
  readonly cause: string;
  readonly reason: string;
}

/** `eventId` is the change that marked them, by itself or through the queue. */
export function markedBillsQuery({ account, eventId }: { account?: string; eventId?: number }): Select<MarkedBill> {
  let query = db
    .selectFrom('current_bill_marks as m')
    .innerJoin('audit_events as e', 'e.id', 'm.event_id')
    .select(['m.bill_id as bill', 'm.account', 'm.period', 'm.note as effect', 'e.summary as cause', 'e.reason']);
  if (account) query = query.where('m.account', '=', account);
  if (eventId)
    query = query.where((eb) => eb('e.id', '=', eventId).or(textAt('e.detail', 'cause'), '=', String(eventId)));
  return query.orderBy('m.account').orderBy('m.period');
}
