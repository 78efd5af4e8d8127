import { groupBy } from '../../core/collections.js';
import { Exact } from '../../core/exact.js';
import type { AccountRange } from '../../db/account-ranges.js';
import { db, Session } from '../../db/session.js';
import type { BatchWork } from '../../db/spread.js';
import { amongAccounts } from '../../db/sql.js';
import { largestOf, type LetThrough } from '../checks/accepted.js';
import { plannedBill, type PlannedBill } from '../post.js';
import type { BatchTask } from './batch.js';
import { decideBatch, draftsOf, letThroughBy, type RunRules } from './decide.js';
import { digestOf } from './digest.js';
import { byEarlierPeriod, earlierPeriodsOf, totalOf, type EarlierPeriod } from './earlier.js';
import type { ScheduleRevenue } from './runs.js';

/** What a preview shows of each batch, and of them all. */

const SHOWN = 10;

export interface BillChange {
  readonly account: string;
  readonly previous: string;
  readonly total: string;
  readonly change: string;
}

export interface Hold {
  readonly account: string;
  readonly code: string;
  readonly message: string;
}

export interface Figures {
  readonly tasks: readonly BatchTask[];
  /** Of the new bills. A schedule may have several rows. */
  readonly schedules: readonly ScheduleRevenue[];
  readonly largestChanges: readonly BillChange[];
  readonly firstHolds: readonly Hold[];
  readonly earlier: readonly EarlierPeriod[];
  readonly letThrough: readonly LetThrough[];
  readonly billedEarlier: number;
  readonly held: number;
  readonly notDue: number;
}

function revenueOf(drafts: readonly PlannedBill[]): ScheduleRevenue[] {
  return [...groupBy(drafts, (it) => it.schedule)].map(([schedule, own]) => {
    const taxes = own.flatMap(({ lines }) => lines.filter((line) => line.kind === 'tax'));
    const tax = Exact.sum(taxes.map((line) => line.amount)).toMoney();
    return { schedule, bills: own.length, revenue: Exact.of(totalOf(own)).minus(Exact.of(tax)).toMoney(), tax };
  });
}

function largest(changes: readonly BillChange[]): BillChange[] {
  const sized = changes.map((it) => ({ it, size: Exact.of(it.change).abs() }));
  return sized
    .sort((a, b) => b.size.compare(a.size))
    .slice(0, SHOWN)
    .map(({ it }) => it);
}

async function changesSince(
  session: Session,
  period: string,
  range: AccountRange,
  drafts: readonly PlannedBill[],
): Promise<BillChange[]> {
  const bills = await session.rows(
    db.selectFrom('posted_bills').select(['account', 'total']).where('period', '=', period).where(amongAccounts(range)),
  );
  const previousOf = new Map(bills.map((bill) => [bill.account, bill.total]));
  return drafts.flatMap(({ account, total }) => {
    const previous = previousOf.get(account);
    if (!previous || previous === total) return [];
    return { account, previous, total, change: Exact.of(total).minus(Exact.of(previous)).toMoney() };
  });
}

export const PREVIEWING: BatchWork<RunRules & { readonly compared: string }, AccountRange, Figures> = {
  name: 'preview',
  batchesPerProcess: 4,
  async perform(session, rules, range) {
    const decision = await decideBatch(session, rules, range, plannedBill);
    const { drafts, held, billedEarlier, notDue } = decision.own;
    const holds = held.flatMap(({ account, findings }) => findings.map((finding) => ({ account, ...finding })));
    return {
      tasks: [{ ...range, digest: digestOf(draftsOf(decision)) }],
      schedules: revenueOf(drafts),
      largestChanges: largest(await changesSince(session, rules.compared, range, drafts)),
      firstHolds: holds.slice(0, SHOWN),
      earlier: earlierPeriodsOf(decision),
      letThrough: letThroughBy(decision),
      billedEarlier,
      held: held.length,
      notDue,
    };
  },
};

export function sumOfFigures(all: readonly Figures[]): Figures {
  const add = (field: 'billedEarlier' | 'held' | 'notDue'): number => all.reduce((sum, it) => sum + it[field], 0);
  return {
    tasks: all.flatMap((it) => it.tasks),
    schedules: all.flatMap((it) => it.schedules),
    largestChanges: largest(all.flatMap((it) => it.largestChanges)),
    firstHolds: all.flatMap((it) => it.firstHolds).slice(0, SHOWN),
    earlier: byEarlierPeriod(all.flatMap((it) => it.earlier)),
    letThrough: largestOf(all.flatMap((it) => it.letThrough)),
    billedEarlier: add('billedEarlier'),
    held: add('held'),
    notDue: add('notDue'),
  };
}
