import { Change } from '../audit/change.js';
import { chunksOf } from '../core/collections.js';
import { later } from '../core/dates.js';
import { Exact } from '../core/exact.js';
import type { LedgerEntry, New } from '../db/schema.js';
import { db, Session } from '../db/session.js';
import { amongAccounts } from '../db/sql.js';
import type { Utility } from '../office/context.js';
import { entriesFor } from './entries.js';
import { settleFunds, usesFunds } from './funds.js';
import { assessedPeriods, postInterest } from './interest.js';
import { followLateCharges } from './late/late-charges.js';
import { balanceOf, balanceOfKinds, isBillOrReversal, loadMovements, type Movement } from './movements.js';

/** What follows when an account's balance moves is posted in the same transaction. */

const ACCOUNTS_AT_ONCE = 500;

/** Whoever has a debt written off is owed nothing until it is made good. */
function recoveriesOf(account: string, movements: readonly Movement[]): New<LedgerEntry>[] {
  const writtenOff = balanceOfKinds(movements, 'write-off', 'recovery', 'write-off-undone').negated();
  const amount = Exact.min(writtenOff, balanceOf(movements).negated());
  const credits = movements.filter((it) => it.event_id === movements.at(-1)?.event_id && it.amount.startsWith('-'));
  const date = [...credits, ...movements.filter((it) => it.kind === 'write-off')]
    .map((it) => it.date)
    .reduce(later, '');
  const kind = credits.some((it) => it.kind === 'payment') ? 'recovery' : 'write-off-undone';
  return amount.sign > 0 ? entriesFor(kind, { account, date, amount }) : [];
}

/** A recovery goes when the payment that made it is withdrawn or comes back, and the write-off stands again. */
function undoingsOfRecoveries(account: string, movements: readonly Movement[]): New<LedgerEntry>[] {
  const entries = movements.filter((it) => !isBillOrReversal(it));
  const undoingOf = (entry: Movement): Movement | undefined => entries.find((it) => it.undoes === entry.id);
  return entries.flatMap((recovery) => {
    if (recovery.kind !== 'recovery' || recovery.undoes !== null || undoingOf(recovery)) return [];
    const payments = entries.filter((it) => it.kind === 'payment' && it.event_id === recovery.event_id);
    const undoing = payments.map(undoingOf).find(Boolean);
    if (!undoing) return [];
    const date = later(undoing.date, recovery.date);
    const amount = Exact.of(recovery.amount).negated();
    return entriesFor('recovery', { account, date, amount, undoes: recovery.id });
  });
}

async function withWriteOffs(session: Session, accounts: readonly string[]): Promise<string[]> {
  const query = db.selectFrom('ledger_entries').select('account').distinct().where('kind', '=', 'write-off');
  return (await session.rows(query.where(amongAccounts(accounts)))).map((row) => row.account);
}

async function postFor(
  change: Change,
  accounts: readonly string[],
  entriesOf: (account: string, movements: readonly Movement[]) => New<LedgerEntry>[],
): Promise<void> {
  if (accounts.length === 0) return;
  const movements = await loadMovements(change.session, accounts);
  await change.add(
    'ledger_entries',
    [...movements].flatMap(([account, own]) => entriesOf(account, own)),
  );
}

/** Corrects penalties and interest, recovers what was written off, and shares it all between funds. */
export async function followMoney(change: Change, utility: Utility, accounts: readonly string[]): Promise<void> {
  if (accounts.length === 0) return;
  const periods = await assessedPeriods(change.session);
  const hasFunds = await usesFunds(change.session, utility);
  for (const chunk of chunksOf(accounts, ACCOUNTS_AT_ONCE)) {
    const debtors = await withWriteOffs(change.session, chunk);
    await postFor(change, debtors, undoingsOfRecoveries);
    await followLateCharges(change, chunk);
    if (periods.length > 0) await postInterest(change, chunk, periods, { today: utility.today });
    await postFor(change, debtors, recoveriesOf);
    if (hasFunds) await settleFunds(change, utility, chunk);
  }
}
