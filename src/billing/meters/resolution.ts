import type { Gauge } from '../../calendar/registers/measure.js';
import { byAccount, unique } from '../../core/collections.js';
import { db, type Session } from '../../db/session.js';
import { loadSharings } from '../../db/shared-meters.js';
import { amongAccounts } from '../../db/sql.js';

/** A reading keeps the resolution under which it was first billed, so a change of the setting marks no bill. */

export const RESOLUTION_SETTING = 'reading_resolution_gallons';

/** For each account, the step that its reading of a day is cut to. */
export async function loadResolutions(
  session: Session,
  accounts: readonly string[],
): Promise<(account: string) => Gauge['resolutionOn']> {
  const changes = await session.rows(
    db.selectFrom('settings').select(['event_id', 'value']).where('name', '=', RESOLUTION_SETTING).orderBy('id'),
  );
  const latest = changes.at(-1);
  if (!latest) return () => () => undefined;
  const sharings = await loadSharings(session, accounts);
  const bills = await session.rows(
    db
      .selectFrom('bills')
      .select(['account', 'from_date', 'to_date', 'event_id'])
      .where(amongAccounts(unique([...accounts, ...sharings.map((it) => it.partner)])))
      .where('event_id', '<', latest.event_id)
      .orderBy('event_id'),
  );
  const billsOf = byAccount(bills);
  const partnersOf = byAccount(sharings);
  return (account) => (date) => {
    const own = billsOf.get(account)?.find((bill) => bill.to_date >= date);
    // The reading at a move serves both tenants.
    const atMove = (partnersOf.get(account) ?? [])
      .flatMap(({ partner }) => billsOf.get(partner) ?? [])
      .filter((bill) => bill.from_date === date || bill.to_date === date);
    const firstBilled = Math.min(own?.event_id ?? Infinity, ...atMove.map((bill) => bill.event_id));
    return Number(changes.findLast((change) => change.event_id < firstBilled)?.value) || undefined;
  };
}
