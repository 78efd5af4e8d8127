import { OutfallError } from '../../core/errors.js';
import { count } from '../../core/words.js';
import { lockFacts } from '../../db/locks.js';
import { db, Session, sql } from '../../db/session.js';
import { anyText, textAt } from '../../db/sql.js';

/** A correction that reaches many accounts is done on the queue, a batch at a time, as a run is. */

export const CORRECTION_KINDS = ['mark-batch', 'rebill-batch'] as const;
type CorrectionKind = (typeof CORRECTION_KINDS)[number];

/** What each of its tasks carries. */
export interface Correction {
  /** The id of the event that asked for it. */
  readonly cause: number;
  readonly actor: string;
  readonly reason?: string;
}

const DOING: Readonly<Record<CorrectionKind, string>> = { 'mark-batch': 'marked', 'rebill-batch': 'rebilled' };

/** Undefined if none is under way. A rebill's batch that failed is not: its bills are still marked. */
export async function describeUnfinished(session: Session): Promise<string | undefined> {
  const tasks = await session.rows(
    db
      .selectFrom('outbox')
      .select('kind')
      .where('kind', '=', anyText(CORRECTION_KINDS))
      .where((eb) => eb('state', '=', 'pending').or(eb.and({ state: 'failed', kind: 'mark-batch' }))),
  );
  const [first] = tasks;
  if (!first) return undefined;
  return `Bills are still being ${DOING[first.kind as CorrectionKind]}, with ${count(tasks.length, 'batch', 'batches')} to go. If nothing is at work on them, use "outfall resume".`;
}

/** For whatever depends on knowing which bills are marked. */
export async function refuseWhileCorrecting(session: Session): Promise<void> {
  const unfinished = await describeUnfinished(session);
  if (unfinished) throw new OutfallError(unfinished);
}

/** For a rebill of every marked bill, which covers whatever an earlier one failed to. */
export async function cancelFailedRebills(session: Session): Promise<void> {
  await session.run(
    db
      .updateTable('outbox')
      .set({ state: 'cancelled' })
      .where('kind', '=', 'rebill-batch')
      .where('state', '=', 'failed'),
  );
}

/** A correction's tasks are added together under the lock, so the first and last of those pending tell whose they all are. */
async function isOtherWorkPending(session: Session, cause: number): Promise<boolean> {
  const isCorrection = sql`kind = ${anyText(CORRECTION_KINDS)}`;
  const other = await session.first(sql`
    with pending as (select id, kind from outbox where state = 'pending')
    select from pending where not ${isCorrection}
    union all
    select from outbox where id in (select unnest(array[min(id), max(id)]) from pending where ${isCorrection})
      and ${textAt('payload', 'cause')} is distinct from ${String(cause)}`);
  return other !== undefined;
}

/**
 * One correction's batches have no account in common, and work side by side. Beside any other job, each works alone, and
 * so does one that reaches accounts besides its own.
 */
export async function lockForCorrection(
  session: Session,
  { cause }: Correction,
  reachesOthers?: () => Promise<boolean>,
): Promise<void> {
  await session.run('savepoint sharing');
  await lockFacts(session, 'shared');
  if ((await isOtherWorkPending(session, cause)) || (await reachesOthers?.())) {
    await session.run('rollback to savepoint sharing');
    await lockFacts(session, 'exclusive');
  }
  await session.run('release savepoint sharing');
}
