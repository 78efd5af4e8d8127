import { chunksOf } from '../../core/collections.js';
import { db, Session } from '../../db/session.js';
import { loadSharings } from '../../db/shared-meters.js';
import { requireAccount, type Utility } from '../../office/context.js';
import { refuseWhileCorrecting } from './jobs.js';
import type { RebillRequest } from './rebill-rows.js';

/** Half a run's usual batch, since each account gets two bills. */
const MOST_ACCOUNTS = 2500;

/** Batches in which the tenants of one meter are together. */
async function* inBatches(session: Session, accounts: readonly string[], size: number): AsyncGenerator<string[]> {
  const waiting = new Set(accounts);
  const take = (some: readonly string[]): string[] => some.filter((account) => waiting.delete(account));
  for (const chunk of chunksOf(accounts, size)) {
    const batch: string[] = [];
    for (let added = take(chunk); added.length > 0;) {
      batch.push(...added);
      added = take((await loadSharings(session, added)).map((it) => it.partner));
    }
    if (batch.length > 0) yield batch;
  }
}

export async function batchesToRebill(
  session: Session,
  { settings }: Utility,
  { account }: RebillRequest,
): Promise<string[][]> {
  await refuseWhileCorrecting(session);
  if (account) {
    await requireAccount(session, account);
    return [[account]];
  }
  const marked = await session.rows(
    db.selectFrom('current_bill_marks').select('account').distinct().orderBy('account'),
  );
  const batches: string[][] = [];
  const size = Math.min(settings.batch_accounts, MOST_ACCOUNTS);
  for await (const batch of inBatches(
    session,
    marked.map((row) => row.account),
    size,
  ))
    batches.push(batch);
  return batches;
}
