import type { Change } from '../../audit/change.js';
import { chunksOf } from '../../core/collections.js';
import { BATCH_ACCOUNTS } from '../../db/account-ranges.js';
import { db, sql } from '../../db/session.js';
import { nextId } from '../../db/shared-meters.js';
import { amongAccounts } from '../../db/sql.js';
import type { Context, Utility } from '../../office/context.js';
import { doubtMassShifts } from '../checks/mass-shift.js';
import type { Reach } from '../corrections/review.js';
import { refreshRegisterReads } from './register-reads.js';
import { refreshTrueUps } from './true-ups.js';

/** Derives the reads of any number of accounts, and then checks the new ones for a mass shift. */

const READINGS_AT_ONCE = 50_000;

export interface Deriving {
  /** The first read that the change has added already, if it has added any. */
  readonly firstReadId?: number;
  /** The change has added reads or readings from a file, which no check has seen yet. */
  readonly isImport?: boolean;
  /** Is told what the check finds. */
  readonly onShifts?: (notes: string[]) => void;
  readonly progress?: Context['progress'];
}

/** Hourly readings make an account's history long, so fewer such accounts are taken at once. */
async function deriveBatch(change: Change, utility: Utility, accounts: readonly string[], reach: Reach): Promise<void> {
  const readings = await change.session.count(
    db.selectFrom('readings').select('account').where(amongAccounts(accounts)),
  );
  const parts = Math.max(1, Math.ceil(readings / READINGS_AT_ONCE));
  for (const some of chunksOf(accounts, Math.ceil(accounts.length / parts))) {
    await refreshRegisterReads(change, utility, some, reach);
    await refreshTrueUps(change, utility, some, reach);
  }
}

/** Extends `reach` to whatever changed. Returns the id from which reads are new. */
export async function deriveAccounts(
  change: Change,
  utility: Utility,
  reach: Reach,
  { firstReadId, isImport, onShifts, progress }: Deriving,
): Promise<number> {
  const { session } = change;
  const firstId = firstReadId ?? (await nextId(session, 'reads'));
  const batches = [...chunksOf([...reach.keys()], BATCH_ACCOUNTS)];
  let werePutOff = false;
  for (const [index, accounts] of batches.entries()) {
    const putOff = await session.rows(
      db.deleteFrom('underived_accounts').where(amongAccounts(accounts)).returning('account'),
    );
    werePutOff ||= putOff.length > 0;
    await deriveBatch(change, utility, accounts, reach);
    progress?.('Deriving reads', index + 1, batches.length);
  }
  // What is only derived again, from readings that were checked when they came, is not news.
  const hasNews = isImport === true || firstReadId !== undefined || werePutOff;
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
