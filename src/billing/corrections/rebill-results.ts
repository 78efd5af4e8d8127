import { db, sql } from '../../db/session.js';
import { anyId, textAt } from '../../db/sql.js';
import type { Context } from '../../office/context.js';
import { summaryOf, type RebillResult } from './rebill-plan.js';
import type { RebillRow } from './rebill-rows.js';

/** What an unplanned rebill did is kept with its tasks, so that it is shown even if its own command is stopped. */

export interface BatchResult {
  readonly net: string;
  /** Kept only where no plan has shown them. */
  readonly rows: readonly RebillRow[] | undefined;
}

export interface Rebilled extends RebillResult {
  readonly tasks: readonly number[];
}

/** The finished batches of one rebill. With no cause, those of any that have not been shown. */
export async function loadRebilled({ database }: Context, cause?: number): Promise<Rebilled> {
  const done = db
    .selectFrom('outbox')
    .select(['id', 'result'])
    .where('kind', '=', 'rebill-batch')
    .where('state', '=', 'done')
    .orderBy('id');
  const tasks = await database.rows(
    cause === undefined
      ? done.where(textAt('payload', 'orderedUnder'), 'is not', null).where(textAt('payload', 'isShown'), 'is', null)
      : done.where(textAt('payload', 'cause'), '=', String(cause)),
  );
  const rows = tasks.flatMap(({ result }) => (result as BatchResult).rows ?? []);
  return { ...summaryOf(rows), tasks: tasks.map((task) => task.id) };
}

export async function noteShown({ database }: Context, { tasks }: Rebilled): Promise<void> {
  const payload = sql<never>`(payload::jsonb || '{"isShown": true}')::json`;
  await database.rows(db.updateTable('outbox').set({ payload }).where('id', '=', anyId(tasks)));
}
