import type { Change } from '../../audit/change.js';
import { earlier, periodEnd, periodOf } from '../../core/dates.js';
import { loadGroups } from '../../customers/groups.js';
import { IS_A_MONTH } from '../../customers/reads.js';
import { longestInterval } from '../../customers/records.js';
import { db, sql, type Session, type Sql } from '../../db/session.js';
import type { Utility } from '../../office/context.js';
import { extendReach, periodsLookedAt, type Reach } from './review.js';

/** A read of a later period may reach back into a settled one, and span or overlap it. */

/** A read of no more days than this is one cycle, whatever the interval. */
const LONGEST_MONTH_DAYS = 45;

interface NewReads {
  readonly firstReadId: number;
  /** The last period that has been run, checked or averaged, and the last that has been averaged. */
  readonly settled: string;
  readonly averaged: string;
}

const FOLLOWS_A_BILL = sql`(
  select b.to_date = fresh.from_date and b.revision % 2 = 0 and strpos(b.basis::text, '"lastDay"') = 0
  from bills b where b.account = fresh.account and b.period >= to_char(fresh.from_date, 'YYYY-MM')
  order by b.period desc, b.revision desc limit 1)`;

/** One new month follows one old month of the same meter, and no other read is near. Two such are never one cycle. */
function followsAMonth(firstReadId: number): Sql {
  const isPlainMonth = sql`${sql.raw(IS_A_MONTH)} and period = to_char(to_date, 'YYYY-MM') and period > to_char(from_date, 'YYYY-MM')`;
  return sql`(
    select count(*) = 2 and count(*) filter (where id < ${firstReadId} and to_date = fresh.from_date) = 1
      and min(meter) = max(meter) and bool_and(${isPlainMonth})
    from current_reads where account = fresh.account and to_date >= fresh.from_date)`;
}

/** Before the first run or check, only averages can be out of date. */
async function isMonthlyAndUnbilled(session: Session, { tariff }: Utility): Promise<boolean> {
  if (await periodsLookedAt(session)) return false;
  const groups = await loadGroups(session);
  return groups.size === 0 && longestInterval(tariff, groups) === 1;
}

/**
 * Nearly every new read only carries on from its account's last cycle. Those are not worth a review, unless they have a
 * part in a winter that has been averaged.
 */
export async function extendBackwards(
  session: Session,
  utility: Utility,
  reach: Reach,
  { firstReadId, settled, averaged }: NewReads,
): Promise<void> {
  if (!settled) return;
  const carriesOn = (await isMonthlyAndUnbilled(session, utility)) ? followsAMonth(firstReadId) : FOLLOWS_A_BILL;
  const rows = await session.rows(sql<{ account: string; from_date: string }>`
    select * from (select account, min(from_date) as from_date, max(to_date - from_date) as days from reads where id >= ${firstReadId} group by account) fresh
    where from_date <= ${periodEnd(settled)}
      and (not coalesce(${carriesOn}, false)
           or (days > ${LONGEST_MONTH_DAYS} and from_date < ${averaged ? periodEnd(averaged) : null})
           or account in (select account from current_exceptions where code in ('missing-read', 'gap')))`);
  for (const { account, from_date: from } of rows) extendReach(reach, account, earlier(settled, periodOf(from)));
}

/** A long read that is withdrawn or replaced may have had a part in an averaged winter, though it ended later. */
export async function extendToLongReadsGone(change: Change, reach: Reach, averaged: string): Promise<void> {
  if (!averaged) return;
  const gone = await change.session.rows(
    db
      .selectFrom('retirements')
      .innerJoin('reads', 'reads.id', 'retirements.record_id')
      .select(['account', 'from_date'])
      .where('table_name', '=', 'reads')
      .where('retirements.event_id', '=', await change.id())
      .where('from_date', '<', periodEnd(averaged))
      .where(sql<number>`to_date - from_date`, '>', LONGEST_MONTH_DAYS),
  );
  for (const { account, from_date: from } of gone) extendReach(reach, account, periodOf(from));
}
