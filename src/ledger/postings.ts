import type { Change } from '../audit/change.js';
import { OutfallError } from '../core/errors.js';
import { Exact } from '../core/exact.js';
import { dollars } from '../core/words.js';
import type { LedgerEntry, New } from '../db/schema.js';
import { changing, requireAccount, requireReason, type Context, type Utility } from '../office/context.js';
import { recordMoves, type Move } from '../office/limit.js';
import { changeInBalance, entriesFor } from './entries.js';
import { followMoney } from './follow-money.js';
import { balanceOf, cashHeld, movementsOf, type Movement } from './movements.js';

/** What a clerk posts to one account by hand. */

export interface Posting {
  readonly account: string;
  readonly date?: string;
  readonly reason: string;
}

export interface Desk {
  readonly change: Change;
  readonly utility: Utility;
  readonly account: string;
  readonly date: string;
  readonly movements: readonly Movement[];
}

export interface Posted {
  readonly entries: readonly New<LedgerEntry>[];
  readonly summary: string;
  readonly detail?: object;
  /** How it is put to an approver. */
  readonly proposal?: string;
  /** What counts against the approval limit, if that is not its entries. */
  readonly moves?: readonly Move[];
}

/** Each entry that is posted by hand, as a move against the approval limit. */
export function movesOf(entries: readonly New<LedgerEntry>[]): Move[] {
  return entries.map((entry) => ({ account: entry.account, kind: entry.kind, amount: changeInBalance(entry) }));
}

export function postingDate(given: string | undefined, { today }: Utility): string {
  if (given && given > today)
    throw new OutfallError(
      `${given} is still to come, so nothing was posted. Check the date, or post this on that day.`,
    );
  return given ?? today;
}

/** Returns what was done, with the new balance. */
export function postToAccount(
  context: Context,
  action: string,
  posting: Posting,
  work: (desk: Desk) => Posted | Promise<Posted>,
): Promise<string> {
  const { account } = posting;
  const reason = requireReason(posting.reason);
  return changing(context, async (change, utility) => {
    await requireAccount(change.session, account);
    const desk = {
      change,
      utility,
      account,
      date: postingDate(posting.date, utility),
      movements: await movementsOf(change.session, account),
    };
    const {
      entries,
      summary,
      detail,
      proposal = `this, on account ${account}: ${summary}`,
      moves = movesOf(entries),
    } = await work(desk);
    const dated = posting.date ? `, dated ${posting.date}` : '';
    const approvedBy = await recordMoves(context, change, utility, moves, {
      summary: `${proposal}${dated} (${reason})`,
    });
    await change.add('ledger_entries', entries);
    await followMoney(change, utility, [account]);
    const balance = balanceOf(await movementsOf(change.session, account)).toMoney();
    await change.record({ actor: context.actor, action, account, summary, reason, detail: { ...detail, approvedBy } });
    return `${summary}. The balance of account ${account} is ${dollars(balance)}.`;
  });
}

function atMost(amount: Exact, limit: Exact, what: string): Exact {
  if (amount.sign > 0 && amount.compare(limit) <= 0) return amount;
  throw new OutfallError(
    `The amount must be above zero and at most ${what}, which is ${dollars(Exact.max(limit, Exact.ZERO).toMoney())}. Nothing was posted.`,
  );
}

/** An adjustment raises or lowers the balance. A write-off gives up on a debt. */
export function adjust(
  context: Context,
  kind: 'adjustment' | 'write-off',
  posting: Posting & { amount: string },
): Promise<string> {
  return postToAccount(context, `ledger.${kind}`, posting, ({ account, date, movements }) => {
    const amount = Exact.of(posting.amount);
    if (amount.sign === 0) throw new OutfallError('The amount is zero, so there is nothing to post.');
    if (kind === 'write-off') atMost(amount, balanceOf(movements), 'the balance');
    if (kind === 'write-off')
      atMost(amount, balanceOf(movements.filter((it) => it.date <= date)), `the balance on ${date}`);
    const proposal = `${kind === 'adjustment' ? 'an adjustment' : 'a write-off'} of ${dollars(amount.toMoney())} on account ${account}`;
    return { entries: entriesFor(kind, { account, date, amount }), summary: `Posted ${proposal}`, proposal };
  });
}

export function refund(context: Context, posting: Posting & { amount?: string }): Promise<string> {
  return postToAccount(context, 'ledger.refund', posting, ({ account, date, movements }) => {
    const credit = balanceOf(movements).negated();
    const cash = cashHeld(movements);
    const [most, what] =
      cash.compare(credit) < 0 ? [cash, 'the cash that the account has paid in'] : [credit, "the account's credit"];
    const amount = atMost(posting.amount === undefined ? most : Exact.of(posting.amount), most, what);
    const money = dollars(amount.toMoney());
    const byThen = movements.filter((it) => it.date <= date);
    if (amount.compare(Exact.min(balanceOf(byThen).negated(), cashHeld(byThen))) > 0)
      throw new OutfallError(
        `On ${date} the account had not yet paid ${money} more than it owed, so nothing was posted. Check the date.`,
      );
    return {
      entries: entriesFor('refund', { account, date, amount }),
      summary: `Refunded ${money}`,
      proposal: `a refund of ${money} on account ${account}`,
    };
  });
}

export function recordRefundAttempt(context: Context, posting: Posting): Promise<string> {
  return postToAccount(context, 'refund.attempted', posting, ({ date, movements }) => {
    if (balanceOf(movements).sign >= 0) throw new OutfallError('The account has no credit to refund.');
    return { entries: [], summary: `Recorded an attempt to refund the credit on ${date}`, detail: { date } };
  });
}
