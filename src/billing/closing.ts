import { Change } from '../audit/change.js';
import { controlTotals } from '../audit/control-totals.js';
import { isFault, type Entry } from '../audit/reconcile/entry.js';
import { reconcile } from '../audit/reconcile/reconcile.js';
import { addPeriods, periodEnd, periodStart } from '../core/dates.js';
import { OutfallError } from '../core/errors.js';
import { Exact } from '../core/exact.js';
import { dollars } from '../core/words.js';
import { accountRanges } from '../db/account-ranges.js';
import type { Closing, ControlTotals, Inputs } from '../db/schema.js';
import { db, type Session } from '../db/session.js';
import { anyText } from '../db/sql.js';
import { requireApprovalOnce } from '../office/approvals.js';
import type { Utility } from '../office/context.js';
import { glCodesOf } from '../office/settings.js';
import { recorded } from '../office/use-case.js';
import { loadFacts, onlyPeriod, standingBill } from './assess/facts.js';
import { refuseWhileCorrecting } from './corrections/jobs.js';
import { judgingOf } from './corrections/review.js';
import { loadReached } from './runs/reached.js';
import { judge } from './runs/verdict.js';

/** Once a month is closed, whatever is dated in it enters the books on the first open day. */

interface ClosingRequest {
  readonly period: string;
  readonly reason: string;
}

export function standingClosings(session: Session): Promise<Closing[]> {
  return session.rows(db.selectFrom('current_closings').selectAll().orderBy('open_from').orderBy('id'));
}

async function addClosing(change: Change, period: string, totals: ControlTotals, codes: Inputs): Promise<void> {
  await change.add('closings', [{ period, open_from: periodEnd(period), totals, gl_codes: codes }]);
}

async function refuseUnfinished(session: Session, period: string): Promise<void> {
  const unfinished = await session.first(
    db
      .selectFrom('runs as r')
      .innerJoin('outbox as o', 'o.run_id', 'r.id')
      .select('r.id')
      .where('o.state', '=', anyText(['pending', 'failed']))
      .where((eb) => eb('r.period', '<=', period).or('r.issued_on', '<', periodEnd(period)))
      .limit(1),
  );
  if (unfinished)
    throw new OutfallError(
      `Run ${unfinished.id} has not finished, so ${period} cannot be closed. Use "outfall resume".`,
    );
  await refuseWhileCorrecting(session);
}

async function refuseUnreconciled(session: Session, { settings }: Utility, period: string): Promise<void> {
  const faults: Entry[] = [];
  const isOfPeriod = (entry: Entry): boolean => isFault(entry) && entry.from < periodEnd(period);
  await reconcile(session, {
    gapDays: settings.gap_days,
    onEntries: (entries) => void faults.push(...entries.filter(isOfPeriod).slice(0, 1)),
  });
  const [fault] = faults;
  if (fault)
    throw new OutfallError(
      `${period} cannot be closed. Account ${fault.account} has ${fault.what} of ${fault.from} to ${fault.to} that are ${fault.state}: ${fault.reason} See "outfall reconcile".`,
    );
}

/** Where only some groups of the last period have been run, nothing has listed the others' bills yet. */
async function refuseUnrunGroups(session: Session, utility: Utility, period: string): Promise<void> {
  const reached = await loadReached(session);
  if (!reached || reached.last > period) return;
  const { last } = reached;
  if (
    await session.first(
      db.selectFrom('runs').select('id').where('period', '=', last).where('group_name', 'is', null).limit(1),
    )
  )
    return;
  const judging = judgingOf(utility, reached);
  for (const range of await accountRanges(session)) {
    for (const facts of await loadFacts(session, utility, range, onlyPeriod(last))) {
      if (standingBill(facts, last) || facts.exceptions.some((it) => it.period === last)) continue;
      if (['ready', 'held'].includes(judge(judging, facts, last, { aim: 'check' }).state))
        throw new OutfallError(
          `${period} cannot be closed: account ${facts.records.account} is due for ${last}, and its group has not been run. Run that period first.`,
        );
    }
  }
}

export function receivableOf({ balances }: ControlTotals): string {
  return Exact.sum(balances.filter((it) => it.ledger_account === 'receivable').map((it) => it.balance)).toMoney();
}

/** Closes every month up to and including this one. */
export const closePeriod = recorded(async (change, utility, { period, reason }: ClosingRequest, { database }) => {
  const { session } = change;
  if (periodEnd(period) > utility.today) throw new OutfallError(`${period} has not ended, so it cannot be closed yet.`);
  const closed = (await standingClosings(session)).at(-1)?.period ?? '';
  if (period <= closed) throw new OutfallError(`The books are already closed through ${closed}.`);
  await refuseUnfinished(session, period);
  // The lock keeps the books still, so a second connection can sum them meanwhile.
  const [totals] = await Promise.all([
    database.snapshot((second) => controlTotals(second, periodEnd(period))),
    refuseUnreconciled(session, utility, period),
  ]);
  await refuseUnrunGroups(session, utility, period);
  await addClosing(change, period, totals, glCodesOf(utility.settings));
  const summary = `Closed the books through ${period}, with ${dollars(receivableOf(totals))} receivable`;
  const lastRun = (await loadReached(session))?.last ?? '';
  const notes =
    lastRun < period
      ? [`No period after ${lastRun || 'the start'} has been run. Its bills will enter the books in an open month.`]
      : [];
  return {
    result: [`${summary}.`, ...notes],
    event: { action: 'period.closed', period, summary, reason, detail: totals },
  };
});

/** Opens this month and all later ones. What entered a later month meanwhile stays there. */
export const reopenPeriod = recorded(async (change, _, { period, reason }: ClosingRequest, context) => {
  const { session } = change;
  const undone = (await standingClosings(session)).filter((it) => it.period >= period);
  const [first] = undone;
  if (!first) throw new OutfallError(`${period} is not closed.`);
  const action = 'period.reopened';
  const proposed = {
    kind: 'reopening',
    subject: period,
    summary: `opening the books again from ${period} (${reason})`,
  } as const;
  const approval = await requireApprovalOnce(context, session, action, proposed);
  await change.retire('closings', undone);
  const totals = await controlTotals(session, periodStart(period));
  await addClosing(change, addPeriods(period, -1), totals, first.gl_codes);
  const summary = `Opened the books again from ${period}`;
  return {
    result: [`${summary}.`],
    event: { action, period, summary, reason, detail: { approvedBy: approval?.approved_by } },
  };
});
