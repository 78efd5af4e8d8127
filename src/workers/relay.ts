import type { Database } from '../db/database.js';
import { SCHEMA_VERSION } from '../db/migrate.js';
import { db } from '../db/session.js';
import { chunksOf } from '../core/collections.js';
import type { JobQueue } from './queue.js';

export const MAX_FAILURES = 5;
const FIRST_RETRY_MS = 250;

/**
 * Puts every pending task on the queue, and returns how many there are. A task's job keeps its id and is removed when it ends, so adding it again does
 * nothing while it is there, and restores it if the queue was lost.
 */
export async function relay(database: Database, queue: JobQueue): Promise<number> {
  const tasks = await database.rows(
    db
      .selectFrom('outbox as o')
      .leftJoin('runs as r', 'r.id', 'o.run_id')
      .select(['o.id', 'o.kind', 'o.round', 'r.engine_version'])
      .where('o.state', '=', 'pending')
      .orderBy('o.id'),
  );
  const { waiting = 0, active = 0 } = tasks.length > 0 ? await queue.depth() : {};
  // Sending a run again every second would slow it. If a job is lost after all, that shows once the others are done.
  const hasPlenty = waiting > 50 && waiting > tasks.length / 2;
  if (hasPlenty || waiting + active >= tasks.length) return tasks.length;
  for (const chunk of chunksOf(tasks, 500)) {
    await queue.jobs.addBulk(
      chunk.map(({ id, kind, round, engine_version: engineVersion }) => ({
        name: kind,
        data: { task: id, engineVersion: engineVersion ?? undefined, schemaVersion: SCHEMA_VERSION },
        opts: {
          jobId: `task-${id}-${round}`,
          attempts: MAX_FAILURES,
          backoff: { type: 'exponential', delay: FIRST_RETRY_MS },
          removeOnComplete: true,
          removeOnFail: true,
        },
      })),
    );
  }
  return tasks.length;
}
