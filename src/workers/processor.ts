import { DelayedError, UnrecoverableError } from 'bullmq';
import { runWinterTask, type WinterTask } from '../billing/averages/averages.js';
import { markBatch, type MarkTask } from '../billing/corrections/marking.js';
import { rebillBatch, type RebillTask } from '../billing/corrections/rebill-job.js';
import { reviewUpgrade } from '../billing/corrections/upgrade.js';
import { billBatch, type BatchTask } from '../billing/runs/batch.js';
import type { RunRequest } from '../billing/runs/request.js';
import { messageOf, OutfallError } from '../core/errors.js';
import { isConnectionFault } from '../db/database.js';
import { SCHEMA_VERSION, schemaVersion } from '../db/migrate.js';
import { markDone, type Task } from '../db/outbox.js';
import { db, sql, type Session } from '../db/session.js';
import { ENGINE_VERSIONS } from '../engine/bill.js';
import type { Context } from '../office/context.js';
import type { JobData, Processor } from './backends.js';
import type { Logger } from './log.js';
import { MAX_FAILURES } from './relay.js';
import { assessScheduled, runScheduled, scheduleDueWork } from './schedules.js';

/** A task that kills its process never gets to record a failure, so its starts are limited too. */
const MAX_STARTS = 30;
const REFUSED_JOB_DELAY_MS = 3000;

export function lackedVersion({ engineVersion, schemaVersion: wanted }: JobData): string | undefined {
  if (engineVersion !== undefined && !ENGINE_VERSIONS.includes(engineVersion)) return `engine version ${engineVersion}`;
  return wanted !== undefined && wanted > SCHEMA_VERSION ? `schema version ${wanted}` : undefined;
}

function perform(session: Session, context: Context, { kind, run_id: runId, payload }: Task): Promise<object> {
  switch (kind) {
    case 'bill-batch':
      return billBatch(session, runId ?? 0, payload as BatchTask, context.now());
    case 'mark-batch':
      return markBatch(session, payload as MarkTask, context.now());
    case 'rebill-batch':
      return rebillBatch(session, payload as RebillTask, context.now());
    case 'winter-average':
      return runWinterTask(session, context, payload as WinterTask);
    case 'scheduled-run':
      return runScheduled(context, payload as RunRequest);
    case 'penalties':
      return assessScheduled(context);
    case 'upgrade-review':
      return reviewUpgrade(session, context);
  }
}

/** The work and the record that it is done commit together. A second delivery waits on the row, then finds it done. */
async function complete(context: Context, id: number): Promise<object | undefined> {
  await context.database.rows(sql`update outbox set starts = starts + 1 where id = ${id} and state = 'pending'`);
  return context.database.transaction(async (session) => {
    const task = await session.first(
      db.selectFrom('outbox').selectAll().where('id', '=', id).where('state', '=', 'pending').forUpdate(),
    );
    if (!task) return undefined;
    if (task.starts > MAX_STARTS)
      throw new OutfallError(
        `It was started ${MAX_STARTS} times and never finished. Check the workers' memory and logs.`,
      );
    const result = await session.byIndexes(() => perform(session, context, task));
    await markDone(session, id, result);
    return result;
  });
}

/** Returns whether the task has now failed for good. An expected error would only happen again, so it is not retried. */
async function recordFailure({ database }: Context, id: number, error: unknown): Promise<boolean> {
  const [task] = await database.rows(sql<Pick<Task, 'state'>>`
    update outbox set failures = failures + 1, error = ${messageOf(error)},
      state = case when ${error instanceof OutfallError} or failures + 1 >= ${MAX_FAILURES} then 'failed' else state end
    where id = ${id} and state = 'pending' returning state`);
  return task?.state !== 'pending';
}

export function jobProcessor(context: Context, log: Logger): Processor {
  return async (job, token) => {
    const id = job.data.task;
    const lacked =
      lackedVersion(job.data) ?? lackedVersion({ schemaVersion: await context.database.connect(schemaVersion) });
    if (lacked) {
      // The job is left for a worker that has the version.
      const error = `A worker refused it for lack of ${lacked}. Upgrade the workers.`;
      log.error({ task: id }, error);
      await context.database.rows(sql`update outbox set error = ${error} where id = ${id ?? 0} and state = 'pending'`);
      await job.moveToDelayed(Date.now() + REFUSED_JOB_DELAY_MS, token);
      throw new DelayedError();
    }
    if (id === undefined) return scheduleDueWork(context);
    try {
      const result = await complete(context, id);
      if (result) log.info({ task: id, kind: job.name, ...result, rows: undefined }, 'task done');
    } catch (error) {
      log.warn({ task: id, kind: job.name, attempt: job.attemptsMade + 1, error: messageOf(error) }, 'task failed');
      const isFinal = !isConnectionFault(error) && (await recordFailure(context, id, error));
      throw isFinal ? new UnrecoverableError(messageOf(error)) : new Error(messageOf(error), { cause: error });
    }
  };
}
