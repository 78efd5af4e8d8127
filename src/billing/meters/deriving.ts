import type { Change } from '../../audit/change.js';
import { chunksOf } from '../../core/collections.js';
import { BATCH_ACCOUNTS } from '../../db/account-ranges.js';
import { db, sql, type Session } from '../../db/session.js';
import { nextId } from '../../db/shared-meters.js';
import { amongAccounts } from '../../db/sql.js';
import type { Context, Utility } from '../../office/context.js';
import { doubtMassShifts } from '../checks/mass-shift.js';
import type { Reach } from '../corrections/review.js';
import { refreshDerived } from './derived.js';

/** Derives the reads of any number of accounts, and then checks the new ones for a mass shift. */

const READINGS_AT_ONCE = 50_000;

export interface Deriving {
  /** The first read that the change has added already, if it has added any. */
  readonly firstReadId?: number;
  /** Is told what the check finds. */
  readonly onShifts?: (notes: string[]) => void;
  readonly progress?: Context['progress'];
}

/** Hourly readings make an account's history long, so fewer such accounts are taken at once. */
async function* inBatches(session: Session, accounts: readonly string[]): AsyncGenerator<string[]> {
  for (const some of chunksOf(accounts, BATCH_ACCOUNTS)) {
    const readings = await session.count(db.selectFrom('readings').select('account').where(amongAccounts(some)));
    const batches = Math.max(1, Math.ceil(readings / READINGS_AT_ONCE));
    yield* chunksOf(some, Math.ceil(some.length / batches));
  }
}

/** Extends `reach` to whatever changed. Returns the id from which reads are new. */
export async function deriveAccounts(
  change: Change,
  utility: Utility,
  reach: Reach,
  { firstReadId, onShifts, progress }: Deriving,
): Promise<number> {
  const { session } = change;
  const firstId = firstReadId ?? (await nextId(session, 'reads'));
  const accounts = [...reach.keys()];
  let [done, werePutOff] = [0, false];
  for await (const batch of inBatches(session, accounts)) {
    if (await session.byIndexes(() => refreshDerived(change, utility, batch, reach))) werePutOff = true;
    progress?.('Deriving reads', (done += batch.length), accounts.length);
  }
  // What is only derived again, from readings that were checked when they came, is not news.
  const hasNews = firstReadId !== undefined || onShifts !== undefined || werePutOff;
  const notes = hasNews ? await doubtMassShifts(change, firstId) : [];
  onShifts?.(notes);
  return firstId;
}

/** For when the rules that cut reads have changed. */
export async function deriveAll(change: Change, utility: Utility, progress?: Context['progress']): Promise<void> {
  const estimated = db.selectFrom('reads').select('account').where('kind', '=', sql.lit('estimated'));
  const rows = await change.session.rows(db.selectFrom('readings').select('account').union(estimated));
  await deriveAccounts(change, utility, new Map(rows.map(({ account }) => [account, ''])), { progress });
}
