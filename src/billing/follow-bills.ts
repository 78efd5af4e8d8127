import { Change } from '../audit/change.js';
import { unique } from '../core/collections.js';
import { periodEnd } from '../core/dates.js';
import { db, type Session } from '../db/session.js';
import { amongAccounts } from '../db/sql.js';
import { applyDeposits } from '../ledger/deposits.js';
import { followMoney } from '../ledger/follow-money.js';
import { usesFunds } from '../ledger/funds.js';
import { assessedPeriods } from '../ledger/interest.js';
import type { Utility } from '../office/context.js';
import type { ReadyBill } from './post.js';

/** What posting bills sets off in the ledger. Nearly every bill of a run sets off nothing. */

async function inCreditBefore(session: Session, accounts: readonly string[], event: number): Promise<string[]> {
  const rows = await session.rows(
    db
      .selectFrom('receivables')
      .select('account')
      .where(amongAccounts(accounts))
      .where('event_id', '<>', event)
      .groupBy('account')
      .having(({ fn }) => fn.sum('amount'), '<', 0),
  );
  return rows.map((row) => row.account);
}

async function accountsToFollow(
  change: Change,
  utility: Utility,
  drafts: readonly ReadyBill[],
  date: string,
): Promise<string[]> {
  const { session } = change;
  const accounts = drafts.map((draft) => draft.account);
  if ((await assessedPeriods(session)).some(({ period }) => date < periodEnd(period))) return accounts;
  if (!(await usesFunds(session, utility)))
    return drafts.filter((draft) => draft.total.startsWith('-')).map((draft) => draft.account);
  const withCredits = drafts.filter((draft) => draft.lines.some((line) => line.amount.startsWith('-')));
  // A bill may also be dated before charges that payments have settled.
  const paidLater = await session.rows(
    db.selectFrom('receivables').select('account').distinct().where(amongAccounts(accounts)).where('date', '>', date),
  );
  const inCredit = await inCreditBefore(session, accounts, await change.id());
  return [...withCredits, ...paidLater].map((it) => it.account).concat(inCredit);
}

/** `others` are accounts that need following whatever their new bills are. */
export async function followBills(
  change: Change,
  utility: Utility,
  drafts: readonly ReadyBill[],
  date: string,
  others: readonly string[] = [],
): Promise<void> {
  if (drafts.length + others.length === 0) return;
  const closing = utility.settings.apply_deposit_to_final_bill
    ? drafts.filter((it) => it.closesAccount).map((it) => it.account)
    : [];
  if (closing.length > 0) await applyDeposits(change, unique(closing), date);
  await followMoney(
    change,
    utility,
    unique([...others, ...closing, ...(await accountsToFollow(change, utility, drafts, date))]),
  );
}
