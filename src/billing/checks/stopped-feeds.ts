import { DENSE_PIECES } from '../../calendar/cut.js';
import { isFinalCycle, isFirstCycle, type Cycle } from '../../calendar/cycle.js';
import { daysApart, isWholeLength, radioDayIn, SLIP_DAYS } from '../../calendar/intervals.js';
import { lanesOf } from '../../calendar/reads.js';
import { byAccount } from '../../core/collections.js';
import { daysBetween, periodOf, type Periods } from '../../core/dates.js';
import { db, sql, type Session } from '../../db/session.js';
import { amongAccounts } from '../../db/sql.js';
import type { Finding } from './findings.js';
import type { Scene } from './scene.js';

/** A radio that falls silent in mid-cycle. Once the short cycle is billed, its late readings cannot lengthen it. */

/** The reads of these accounts that were derived from many days' readings. */
export async function loadDenseReads(
  session: Session,
  accounts: readonly string[],
  { first, last }: Periods,
): Promise<Map<string, { readonly id: number }[]>> {
  if (accounts.length === 0) return new Map();
  const isDense = sql<boolean>`exists (
    select distinct date from current_readings g
    where g.account = r.account and meter_key(g.meter) = meter_key(r.meter) and date > r.from_date and date <= r.to_date
    order by date offset ${DENSE_PIECES - 1})`;
  const reads = db
    .selectFrom('current_reads as r')
    .select(['account', 'id'])
    .where(amongAccounts(accounts))
    .where('origin', '=', 'register')
    .where((eb) => eb.between('period', first, last))
    .where(isDense);
  return byAccount(await session.rows(reads));
}

export function stoppedFeedWarning(cycle: Cycle, { facts }: Scene): Finding | undefined {
  const { from, to, reads, months, group } = cycle;
  const days = daysBetween(from, to);
  if (isWholeLength(days, months) || isFinalCycle(cycle)) return undefined;
  // With no read day, a first cycle ends where its readings do.
  if (isFirstCycle(cycle) && !group?.readDay) return undefined;
  if (daysApart(to, radioDayIn(periodOf(to), group)) <= SLIP_DAYS) return undefined;
  const isOfFeed =
    lanesOf(reads, facts.records.meters).some((lane) => lane.length >= DENSE_PIECES) ||
    reads.some(({ id }) => facts.past.dense.some((it) => it.id === id));
  if (!isOfFeed || facts.records.reads.some((read) => read.to_date > to)) return undefined;
  return {
    code: 'short-cycle',
    message: `The readings stop on ${to}, after ${days} days. Load the rest, or these days pay a whole cycle's charges and the next bill is long.`,
  };
}
