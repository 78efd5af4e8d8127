import { intervalDays, isWholeLength } from '../calendar/intervals.js';
import type { Coverage } from '../calendar/records.js';
import { addPeriods, daysBetween, periodStart } from '../core/dates.js';
import { isReversal } from '../core/revisions.js';
import { PackedRows, type Packing } from '../db/packed.js';
import type { Basis, BasisItem, Bill, BillRestatement } from '../db/schema.js';
import { db, Session, sql, type Sql } from '../db/session.js';
import { amongAccounts, type Accounts } from '../db/sql.js';
import { tariffByHash } from '../db/tariffs.js';
import { meteringOf } from '../engine/tariff/metering.js';
import { Tariff } from '../engine/tariff/tariff.js';
import { IS_A_MONTH } from './reads.js';

/** The last word on one account and period: a bill that stands, or the reversal of one. */
export interface LatestBill extends Pick<
  Bill,
  'id' | 'period' | 'revision' | 'total' | 'estimated' | 'engine_version' | 'tariff_hash' | 'basis'
> {
  readonly restatement: BillRestatement | undefined;
  /** None for a reversal. */
  readonly coverage: readonly Coverage[];
}

/** Whether a cycle of the first release is as long as one should be. A first or final one may be shorter. */
function isOrdinary({ from, to, first, final }: BasisItem, months: number): boolean {
  const days = daysBetween(from, to);
  return 6 * days <= 7 * intervalDays(months) && (first === true || final === true || isWholeLength(days, months));
}

/** The cycles that a basis covers. `tariff` is the one that it was priced under. */
export function coverageOf(bill: Pick<Bill, 'id' | 'period' | 'estimated'>, basis: Basis, tariff: Tariff): Coverage[] {
  const coverage: Coverage[] = [];
  for (const [index, item] of basis.items.entries()) {
    const [part, parts] = item.part ?? [1, 1];
    if (item.sources.charge !== undefined || part > 1) continue;
    const { months, usesWater } = meteringOf(tariff, item.schedule);
    const { from } = item;
    const { to, final = false } = basis.items[index + parts - 1] ?? item;
    coverage.push({
      bill: bill.id,
      period: bill.period,
      service: tariff.serviceOf(item.schedule),
      schedule: item.schedule,
      from,
      to,
      months: item.months ?? months,
      group: item.group,
      parts,
      reads: item.sources.reads ?? [],
      usesWater,
      isFinal: final,
      isEstimated: bill.estimated,
      isFixed: basis.calendar !== undefined || isOrdinary(item, months),
    });
  }
  return coverage;
}

type PackedBill = Omit<LatestBill, 'restatement' | 'coverage' | 'basis'> & { readonly basis: string };

const LONG = 'long';

const BILL: Packing<PackedBill> = {
  columns: ['id', 'period', 'revision', 'total', 'estimated', 'engine_version', 'tariff_hash', 'basis'],
  unpack: (cells) => ({
    id: cells.whole(),
    period: cells.period(),
    revision: cells.whole(),
    total: cells.text(),
    estimated: cells.flag() === true,
    engine_version: cells.whole(),
    tariff_hash: cells.text(),
    basis: cells.text(),
  }),
  order: (a, b) => (a.period === b.period ? a.revision - b.revision : a.period < b.period ? -1 : 1),
  // A long bill may rest on reads from before those that a monthly account needs.
  remark: sql`tariff_hash || case when to_date - from_date > 100 then ${` ${LONG}`} else '' end`,
};

/**
 * A plain monthly account's cycles from `first` on follow from its bill of the period before. Reading older bills would
 * take a third of a run, so they are left out unless that one is missing, or anything is irregular.
 */
function bearsOn(first: string, since: string, among: Sql): Sql {
  const before = addPeriods(first, -1);
  const start = periodStart(before);
  return sql`(period >= ${before} or account in (
    select account from bills where ${among} and period >= ${since} and period < ${first} group by account
    having (max(revision) filter (where period = ${before}) % 2 = 0 and min(schedule collate "C") = max(schedule collate "C")
      and bool_and(${sql.raw(IS_A_MONTH)} and (period = ${before} or to_date <= ${start}))) is not true
    union all
    select account from reads where ${among} and period >= ${first} and from_date < ${start}))`;
}

/** Some accounts' bills from a period on. */
export class StoredBills {
  private constructor(
    private readonly rows: PackedRows<PackedBill>,
    private readonly restatements: ReadonlyMap<number, BillRestatement>,
    private readonly tariffs: ReadonlyMap<string, Tariff>,
  ) {}

  /** Given `first`, it loads only those that bear on the cycles from that period on. */
  static async load(session: Session, accounts: Accounts, since: string, first?: string): Promise<StoredBills> {
    const among = amongAccounts(accounts);
    const isWanted = first ? bearsOn(first, since, among) : sql`true`;
    const rows = await PackedRows.load(session, sql`bills where ${among} and period >= ${since} and ${isWanted}`, BILL);
    const restatements = await session.rows(
      db.selectFrom('current_bill_restatements').selectAll().where(among).where('period', '>=', since),
    );
    const tariffs = new Map<string, Tariff>();
    const hashes = [...rows.remarks.keys()].filter((word) => word !== LONG);
    for (const hash of [...hashes, ...restatements.map((it) => it.tariff_hash)])
      tariffs.set(hash, await tariffByHash(session, hash));
    return new StoredBills(rows, new Map(restatements.map((it) => [it.bill_id, it])), tariffs);
  }

  accountsWithLongBills(): Iterable<string> {
    return this.rows.remarks.get(LONG) ?? [];
  }

  hasStandingBefore(account: string, period: string): boolean {
    return this.of(account).some((bill) => bill.period < period && !isReversal(bill));
  }

  /** One for each period, in order. */
  of(account: string): LatestBill[] {
    const rows = this.rows.of(account);
    return rows.filter((row, at) => rows[at + 1]?.period !== row.period).map((row) => this.unpack(row));
  }

  private unpack(row: PackedBill): LatestBill {
    const { id, period, revision, total, estimated, engine_version, tariff_hash } = row;
    const basis = JSON.parse(row.basis) as Basis;
    const restatement = this.restatements.get(id);
    const tariff = this.tariffs.get(restatement?.tariff_hash ?? tariff_hash) as Tariff;
    const coverage = isReversal(row) ? [] : coverageOf(row, restatement?.basis ?? basis, tariff);
    return { id, period, revision, total, estimated, engine_version, tariff_hash, basis, restatement, coverage };
  }
}
