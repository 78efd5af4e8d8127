import { Change } from '../../audit/change.js';
import { isFinalCycle, isFirstCycle, type Cycle } from '../../calendar/cycle.js';
import { estimatesFor, type Estimate, type Wanted } from '../../calendar/estimates.js';
import { dueAfter, monthsBetweenBills } from '../../calendar/intervals.js';
import { unreadMeters } from '../../calendar/meters-due.js';
import { hasRole, isTakenOut, spanOf, type Dated } from '../../calendar/reads.js';
import type { DeclaredMeter, Read } from '../../calendar/records.js';
import { byAccount, groupBy } from '../../core/collections.js';
import { addPeriods, earlier, later, periodOf } from '../../core/dates.js';
import { isSameMeter, meterKey } from '../../core/meter-names.js';
import { count } from '../../core/words.js';
import { groupNameIn, requireGroup } from '../../customers/groups.js';
import { accountRanges } from '../../db/account-ranges.js';
import { db } from '../../db/session.js';
import { amongAccounts, type Accounts } from '../../db/sql.js';
import { meteringOf } from '../../engine/tariff/metering.js';
import { changing, requireAccount, requireReason, type Context, type Utility } from '../../office/context.js';
import { loadFacts, onlyPeriod, type Billing, type Facts } from '../assess/facts.js';
import { followThrough } from '../corrections/follow-through.js';
import { deriveOpenCycles } from './open-cycles.js';

const BASIS_PERIODS = 36;

export interface EstimateRow {
  readonly account: string;
  readonly meter: string;
  readonly from: string;
  readonly to: string;
  readonly gallons: string;
  readonly note: string;
}

export interface EstimateRequest {
  readonly period: string;
  readonly account?: string;
  readonly group?: string;
  readonly reason: string;
}

/** Reads that one account lacks: of every meter that a service counts, or of some that its cycle lacks. */
interface Lack {
  readonly wanted: Wanted;
  readonly isLacked: (read: Dated) => boolean;
}

/** A meter that came out between two rounds says nothing of when the others are read. */
function dayOfOthers(cycle: Cycle, meters: readonly DeclaredMeter[]): string {
  const areAllOut = !isFinalCycle(cycle) && cycle.reads.every((read) => isTakenOut(read, meters));
  return areAllOut ? later(cycle.to, dueAfter(cycle.from, cycle, isFirstCycle(cycle)).day) : cycle.to;
}

function lacksOf({ tariff }: Billing, facts: Facts, period: string): Lack[] {
  const { records, lifetimes } = facts;
  return facts.calendar.flatMap(({ missing, cycles }) => {
    const unread = missing
      .filter((it) => it.period === period)
      .map(({ day, term, months, readUpTo, isNext }) => {
        const { roles } = meteringOf(tariff, term.schedule);
        const isDayFixed = day === term.closed;
        return {
          wanted: {
            from: readUpTo ?? term.opened,
            to: day,
            period: earlier(period, periodOf(day)),
            months,
            isDayFixed,
          },
          isLacked: (read: Dated) => isNext && hasRole(read, records.meters, roles),
        };
      });
    const partlyRead = cycles
      .filter((cycle) => cycle.period === period && cycle.stretch && cycle.reads.length > 0)
      .flatMap((cycle) => {
        const { roles, usesWater } = meteringOf(tariff, cycle.term.schedule);
        const meters = usesWater ? unreadMeters(cycle, records, lifetimes, roles, false) : [];
        const wanted = {
          // The cycle starts where the last one ended, which may be on the missing meter's day, and not the others'.
          from: spanOf(cycle.reads).from,
          to: dayOfOthers(cycle, records.meters),
          period: cycle.ownPeriod,
          months: monthsBetweenBills(cycle),
          isDayFixed: isFinalCycle(cycle),
          isOfOthers: true,
        };
        const isLacked = (read: Dated): boolean => meters.some(({ meter }) => isSameMeter(meter, read.meter));
        return meters.length > 0 ? [{ wanted, isLacked }] : [];
      });
    return [...unread, ...partlyRead];
  });
}

/** An account's services share its meters, and each meter is estimated once. */
function estimatesOf(lacks: readonly Lack[], { records }: Facts, history: readonly Read[]): Estimate[] {
  const all = lacks.flatMap(({ wanted, isLacked }) => estimatesFor(wanted, history, records.meters, isLacked));
  return [...groupBy(all, (estimate) => meterKey(estimate.meter)).values()].flatMap((own) => own.slice(0, 1));
}

async function estimateBatch(
  change: Change,
  utility: Utility,
  accounts: Accounts,
  request: EstimateRequest,
): Promise<EstimateRow[]> {
  const { period, group } = request;
  const unread = [...(await loadFacts(change.session, utility, accounts, onlyPeriod(period)))]
    .filter(({ records }) => group === undefined || groupNameIn(records.memberships, period) === group)
    .map((facts) => ({ facts, account: facts.records.account, lacks: lacksOf(utility, facts, period) }))
    .filter(({ lacks }) => lacks.length > 0);
  const history = byAccount(
    await change.session.rows(
      db
        .selectFrom('current_reads')
        .selectAll()
        .where(amongAccounts(unread.map((it) => it.account)))
        .where('period', '>=', addPeriods(period, -BASIS_PERIODS))
        .orderBy('to_date'),
    ),
  );
  const rows: EstimateRow[] = [];
  for (const { facts, account, lacks } of unread) {
    const estimates = estimatesOf(lacks, facts, history.get(account) ?? []);
    await change.add(
      'reads',
      estimates.map((it) => ({ ...it, account, usage: it.gallons, unit: 'gal', line: null, reading_ids: null })),
    );
    rows.push(
      ...estimates.map(({ meter, from_date: from, to_date: to, gallons, note }) => ({
        account,
        meter,
        from,
        to,
        gallons,
        note,
      })),
    );
    const before = addPeriods(period, -(lacks[0]?.wanted.months ?? 1));
    const note = `Not estimated: that needs an earlier actual read, and a read or estimate for ${before}.`;
    if (estimates.length === 0) rows.push({ account, meter: '', from: '', to: '', gallons: '', note });
  }
  return rows;
}

/** Estimates the reads that are due in a period and missing. An account that cannot be estimated comes back with no gallons. */
export function estimateReads(context: Context, request: EstimateRequest): Promise<EstimateRow[]> {
  const { period, account } = request;
  return changing(context, async (change, utility) => {
    const { session } = change;
    if (account) await requireAccount(session, account);
    const group = await requireGroup(session, request.group);
    await deriveOpenCycles(change, utility);
    const rows: EstimateRow[] = [];
    for (const accounts of account ? [[account]] : await accountRanges(session))
      rows.push(...(await estimateBatch(change, utility, accounts, { ...request, group })));
    const made = rows.filter((row) => row.gallons);
    await followThrough(change, utility, new Map(made.map((row) => [row.account, earlier(period, periodOf(row.to))])));
    await change.recordIfAny({
      actor: context.actor,
      action: 'reads.estimated',
      summary: `Estimated ${count(made.length, 'read')} for ${period}`,
      reason: requireReason(request.reason),
      account,
    });
    return rows;
  });
}
