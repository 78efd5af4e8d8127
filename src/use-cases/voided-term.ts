import { stretchesOf, timelineFor, timelinesOf } from '../calendar/service.js';
import { dollars } from '../core/words.js';
import { loadTerms } from '../customers/terms.js';
import { db, type Session } from '../db/session.js';
import { depositHeld, movementsOf } from '../ledger/movements.js';

/** What voiding a row of the accounts file does, or leaves undone, that the clerk may not expect. */

async function describeDeposit(session: Session, account: string): Promise<string[]> {
  const held = depositHeld(await movementsOf(session, account));
  if (held.sign === 0) return [];
  return [
    `Account ${account} has no service left, but its deposit of ${dollars(held.toMoney())} is still charged. "outfall deposit" returns it.`,
  ];
}

export async function describeVoidedTerm(session: Session, voidedTerm: number): Promise<string[]> {
  const { account, service, end } = await session.one(
    db.selectFrom('account_terms').select(['account', 'service', 'end_date as end']).where('id', '=', voidedTerm),
  );
  const timelines = timelinesOf((await loadTerms(session, [account])).of(account));
  if (timelines.length === 0) return describeDeposit(session, account);
  // A move-out is stored on the service's last row, so voiding that row for its schedule takes the move-out too.
  const stretches = stretchesOf(timelineFor(timelines, service) ?? []);
  if (!end || !stretches.some(({ from, to }) => from < end && end < to)) return [];
  return [
    `That row ended the service on ${end}, so account ${account} is now billed beyond that day. If it did leave, use "outfall account end".`,
  ];
}
