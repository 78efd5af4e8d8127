import type { Meter, Read } from '../db/schema.js';
import { sql, type Session, type Sql } from '../db/session.js';
import { amongAccounts, type Accounts } from '../db/sql.js';
import { daysBetween, earlier, later } from '../engine/calendar.js';
import { groupBy } from '../engine/collections.js';
import { Exact } from '../engine/exact.js';
import type { MeterRole } from '../engine/tariff/schema.js';

/** A read as it is billed: current, and net of any estimates before it. */
export type Use = Pick<
  Read,
  'id' | 'account' | 'meter' | 'from_date' | 'to_date' | 'period' | 'gallons' | 'kind' | 'note'
> & {
  readonly true_up_id: number | null;
};

/** The meters that count unless a tariff says otherwise. */
export const DELIVERED: readonly MeterRole[] = ['domestic', 'landscape'];

export function byAccount<Row extends { readonly account: string }>(rows: readonly Row[]): Map<string, Row[]> {
  return groupBy(rows, (row) => row.account);
}

function inDateOrder(a: Use, b: Use): number {
  if (a.from_date !== b.from_date) return a.from_date < b.from_date ? -1 : 1;
  return a.meter === b.meter ? a.id - b.id : a.meter < b.meter ? -1 : 1;
}

const USE_FIELDS = 10;

/**
 * Each account's reads that meet any of the conditions, which must not overlap, in date order.
 * This is the largest read of a run. It comes as one text, which is several times quicker to take apart than rows.
 */
export async function loadUse(session: Session, accounts: Accounts, ...conditions: Sql[]): Promise<Map<string, Use[]>> {
  const selects = conditions.map(
    (condition) => sql`select * from billable_reads where ${amongAccounts(accounts)} and ${condition}`,
  );
  const { text } = await session.one(sql<{ text: string | null }>`
    select string_agg(concat_ws(chr(9), id, account, meter, from_date, to_date, period, coalesce(gallons::text, ''), kind,
      coalesce(note, ''), coalesce(true_up_id, 0)), chr(9)) as text
    from (${sql.join(selects, sql` union all `)}) reads`);
  const cells = text?.split('\t') ?? [];
  const cell = (at: number): string => cells[at] ?? '';
  const reads = Array.from({ length: cells.length / USE_FIELDS }, (_, index): Use => {
    const at = index * USE_FIELDS;
    return {
      id: Number(cell(at)),
      account: cell(at + 1),
      meter: cell(at + 2),
      from_date: cell(at + 3),
      to_date: cell(at + 4),
      period: cell(at + 5),
      gallons: cell(at + 6) || null,
      kind: cell(at + 7) as Use['kind'],
      note: cell(at + 8) || null,
      true_up_id: Number(cell(at + 9)) || null,
    };
  });
  const grouped = byAccount(reads);
  for (const own of grouped.values())
    if (own.some((read, at) => at > 0 && inDateOrder(own[at - 1] ?? read, read) > 0)) own.sort(inDateOrder);
  return grouped;
}

export async function loadMeters(session: Session, accounts: Accounts): Promise<Map<string, Meter[]>> {
  return byAccount(
    await session.rows(sql<Meter>`select * from current_meters where ${amongAccounts(accounts)} order by id`),
  );
}

/** An undeclared meter is domestic. On an account with no declared meter, it is whichever meter the schedule bills. */
export function readsOfRoles(
  reads: readonly Use[],
  meters: readonly Meter[],
  roles: readonly MeterRole[],
): readonly Use[] {
  if (meters.length === 0) return reads;
  return reads.filter((read) => roles.includes(meters.find((it) => it.meter === read.meter)?.role ?? 'domestic'));
}

export function shareDays(a: Use, b: Use): boolean {
  return a.from_date < b.to_date && b.from_date < a.to_date;
}

/** Whether two reads would bill the same water. A read that names no meter could be of any. */
export function overlap(a: Use, b: Use): boolean {
  return a !== b && shareDays(a, b) && (a.meter === b.meter || a.meter === '' || b.meter === '');
}

export function isSound(reads: readonly Use[]): boolean {
  return reads.every((read) => read.gallons !== null && !reads.some((other) => overlap(read, other)));
}

export function gallonsOf(reads: readonly Use[]): string {
  const [only] = reads;
  return reads.length === 1 && only?.gallons
    ? only.gallons
    : Exact.sum(reads.map((read) => read.gallons ?? '0')).toString();
}

export function spanOf(reads: readonly Use[]): { from: string; to: string; days: number } {
  let from = '9999';
  let to = '';
  for (const read of reads) {
    from = earlier(from, read.from_date);
    to = later(to, read.to_date);
  }
  return { from, to, days: daysBetween(from, to) };
}
