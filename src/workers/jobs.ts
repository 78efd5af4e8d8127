import { checkWinterRequest, type WinterResult, type WinterTask } from '../billing/averages/averages.js';
import { CORRECTION_KINDS } from '../billing/corrections/jobs.js';
import { roughBatchCount, type RunRequest } from '../billing/runs/request.js';
import { loadRun, runStatuses, type RunStatus } from '../billing/runs/runs.js';
import { startRun } from '../billing/runs/start.js';
import { OutfallError } from '../core/errors.js';
import { count } from '../core/words.js';
import { addTasks, type Task } from '../db/outbox.js';
import { db, sql } from '../db/session.js';
import { anyText, textAt } from '../db/sql.js';
import { analyseIfNew, analyseLabels, MANY_ROWS } from '../db/statistics.js';
import { changing, type Context } from '../office/context.js';
import type { Crew } from './crew.js';
import { workUntilSettled } from './wait.js';

/** Starting work and seeing it through. The crew must have been started. */

export async function finishRun(crew: Crew, id: number): Promise<RunStatus> {
  await workUntilSettled(crew, sql`run_id = ${id}`, 'Billing');
  return crew.context.database.transaction(async (session) => {
    const status = (await runStatuses(session, { id }))[0] as RunStatus;
    if (status.posted <= MANY_ROWS) return status;
    await analyseLabels(session, 'bills', ['period', 'run_id', 'issued_on', 'due_on']);
    await analyseIfNew(session, 'bill_lines');
    return status;
  });
}

/** First finishes what an interrupted run of the period left, since that may already have been approved. */
export async function runPeriod(crew: Crew, request: RunRequest & { digest?: string }): Promise<RunStatus> {
  // The helpers start while the run is being planned.
  crew.growFor(await crew.context.database.connect(roughBatchCount));
  await workUntilSettled(
    crew,
    sql`period = ${request.period} and run_id in (select run_id from outbox where state = 'pending')`,
    'Finishing an earlier run',
  );
  return finishRun(crew, await startRun(crew.context, request));
}

export async function requestAverages(context: Context, request: Omit<WinterTask, 'actor'>): Promise<number> {
  await checkWinterRequest(context, request);
  const [id = 0] = await context.database.connect((session) =>
    addTasks(session, 'winter-average', [{ ...request, actor: context.actor }]),
  );
  return id;
}

export async function finishAverages(crew: Crew, id: number): Promise<WinterResult> {
  await workUntilSettled(crew, sql`id = ${id}`, 'Averaging');
  const [task] = await crew.context.database.rows(db.selectFrom('outbox').selectAll().where('id', '=', id));
  if (task?.state !== 'done')
    throw new OutfallError(
      `The winter averages were not computed: ${task?.error} Mend that, then run "outfall resume".`,
    );
  return task.result as WinterResult;
}

/** Gives failed tasks a fresh start, and returns the runs that are now unfinished. */
export function resumeTasks(context: Context, runId?: number): Promise<number[]> {
  return changing(context, async ({ session }) => {
    if (runId) await loadRun(session, runId);
    const isChosen = runId ? sql<boolean>`run_id = ${runId}` : sql<boolean>`true`;
    await session.run(
      db
        .updateTable('outbox')
        .set((eb) => ({ state: 'pending', round: eb('round', '+', 1), starts: 0, failures: 0 }))
        .where('state', '=', 'failed')
        .where(isChosen),
    );
    const runs = await session.rows(
      db
        .selectFrom('outbox')
        .innerJoin('runs', 'runs.id', 'outbox.run_id')
        .select('runs.id')
        .distinct()
        .where('state', '=', 'pending')
        .where(isChosen)
        .orderBy('runs.id'),
    );
    return runs.map((run) => run.id);
  });
}

export function remedyForFailed(kind: Task['kind']): string {
  return kind === 'rebill-batch'
    ? 'Those bills are still marked: rebill them again.'
    : 'Mend that, then run "outfall resume".';
}

/** Finishes every marking and rebill that is under way. With `cause`, it is an error if a batch of that one failed. */
export async function finishCorrections(crew: Crew, cause?: number): Promise<void> {
  await workUntilSettled(crew, sql`kind = ${anyText(CORRECTION_KINDS)}`, 'Correcting');
  const failed = await crew.context.database.rows(
    db
      .selectFrom('outbox')
      .select(['kind', 'error'])
      .where('state', '=', 'failed')
      .where(textAt('payload', 'cause'), '=', String(cause)),
  );
  const [first] = failed;
  if (!first) return;
  throw new OutfallError(
    `${count(failed.length, 'batch', 'batches')} failed, and the others are done. One said: ${first.error}\n${remedyForFailed(first.kind)}`,
  );
}
