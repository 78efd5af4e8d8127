import { Change } from '../../audit/change.js';
import { count } from '../../core/words.js';
import { lockFacts } from '../../db/locks.js';
import { markDone, pendingUpgrade } from '../../db/outbox.js';
import { Session } from '../../db/session.js';
import { loadUtility, type Context } from '../../office/context.js';
import { deriveAll } from '../meters/deriving.js';
import { reviewAll } from './review.js';

/** Prices the bills of an earlier release again, once. It marks those that were wrong, and posts nothing. */
export async function reviewUpgrade(session: Session, context: Context): Promise<{ marked: number }> {
  await lockFacts(session, 'exclusive');
  const utility = await loadUtility(session, context.now());
  const change = new Change(session);
  await deriveAll(change, utility, context.progress);
  const marked = await reviewAll(change, utility, '');
  await change.recordIfAny({
    actor: 'upgrade',
    action: 'upgrade.reviewed',
    summary: `Reviewed the bills of an earlier release, and marked ${count(marked, 'bill')}`,
    reason: 'Upgrade',
    detail: { marked },
  });
  return { marked };
}

/** Does the review that a migration asked for, unless another process has meanwhile. */
export function finishUpgrade(context: Context): Promise<{ marked: number }> {
  return context.database.transaction(async (session) => {
    const task = await session.first(pendingUpgrade.forUpdate());
    if (!task) return { marked: 0 };
    const result = await reviewUpgrade(session, context);
    await markDone(session, task.id, result);
    return result;
  });
}
