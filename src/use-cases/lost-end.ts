import { stretchesOf, timelineFor, timelinesOf } from '../calendar/service.js';
import { loadTerms } from '../customers/terms.js';
import { db, type Session } from '../db/session.js';

/** A move-out is stored on the service's last row, so voiding that row for its schedule takes the move-out too. */
export async function describeLostEnd(session: Session, voidedTerm: number): Promise<string[]> {
  const { account, service, end } = await session.one(
    db.selectFrom('account_terms').select(['account', 'service', 'end_date as end']).where('id', '=', voidedTerm),
  );
  const timelines = timelinesOf((await loadTerms(session, [account])).of(account));
  const stretches = stretchesOf(timelineFor(timelines, service) ?? []);
  if (!end || !stretches.some(({ from, to }) => from < end && end < to)) return [];
  return [
    `That row ended the service on ${end}, so account ${account} is now billed beyond that day. If it did leave, use "outfall account end".`,
  ];
}
