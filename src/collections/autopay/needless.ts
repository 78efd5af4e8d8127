import type { RebillResult } from '../../billing/corrections/rebill-plan.js';
import { isPosting } from '../../billing/corrections/rebill-rows.js';
import { dollars } from '../../core/words.js';
import { db, Session } from '../../db/session.js';
import { amongAccounts } from '../../db/sql.js';
import { balanceOf, loadMovements } from '../../ledger/movements.js';
import { reading, type Context } from '../../office/context.js';

/** Warns of each draft that is on its way to the bank, and is now for more than its account owes. */
export async function describeNeedlessDrafts(
  session: Session,
  accounts: readonly string[],
  today: string,
): Promise<string[]> {
  const coming = await session.rows(
    db
      .selectFrom('drafts as d')
      .innerJoin('current_ach_files as f', 'f.id', 'd.file_id')
      .select(['d.account', 'd.amount', 'd.file_id', 'f.effective'])
      .where('f.effective', '>=', today)
      .where('d.amount', '>', '0')
      .where(amongAccounts(accounts, 'd.account')),
  );
  if (coming.length === 0) return [];
  const movements = await loadMovements(
    session,
    coming.map((it) => it.account),
  );
  return coming
    .filter(({ account }) => balanceOf(movements.get(account) ?? []).sign < 0)
    .map(
      ({ account, amount, effective, file_id: file }) =>
        `Account ${account} will also be drafted ${dollars(amount)} on ${effective}, by file ${file}, which leaves it in credit. Ask the bank to stop that draft, or refund it.`,
    );
}

export function warnOfDrafts(context: Context, { rows }: RebillResult): Promise<string[]> {
  const lowered = rows.filter((row) => isPosting(row) && row.difference.startsWith('-')).map((row) => row.account);
  return warnOfDraftsOn(context, lowered);
}

export function warnOfDraftsOn(context: Context, accounts: readonly string[]): Promise<string[]> {
  return reading(context, (session, { today }) => describeNeedlessDrafts(session, accounts, today));
}
