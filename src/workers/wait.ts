import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, OutfallError } from '../core/errors.js';
import { isConnectionFault, sqlState } from '../db/database.js';
import { sql, type Sql } from '../db/session.js';
import type { Crew } from './crew.js';
import { lackedVersion } from './processor.js';
import { relay } from './relay.js';

const FIRST_POLL_MS = 15;
const SLOWEST_POLL_MS = 150;
const RELAY_MS = 1000;
const OUTAGE_PATIENCE_MS = 30_000;

interface Progress {
  readonly pending: number;
  readonly total: number;
  readonly engine: number | null;
}

/** Works on the queue until no task that meets `condition` is pending. It rides out a short outage, and never hangs on a long one. */
export async function workUntilSettled(crew: Crew, condition: Sql, label: string): Promise<void> {
  const { database, progress } = crew.context;
  let lastRelay = 0;
  let lastSuccess = Date.now();
  for (let pause = FIRST_POLL_MS; ; pause = Math.min(1.3 * pause, SLOWEST_POLL_MS)) {
    let state: Progress | undefined;
    try {
      [state] = await database.rows(sql<Progress>`
        select count(*) filter (where state = 'pending') as pending, count(*) as total, max(engine_version) filter (where state = 'pending') as engine
        from outbox left join (select id as run_id, period, engine_version from runs) r using (run_id) where ${condition}`);
      if (!state?.pending) return;
      if (Date.now() - lastRelay > RELAY_MS) {
        lastRelay = Date.now();
        crew.growFor(await relay(database, crew.queue));
        lastSuccess = Date.now();
      }
      progress?.(label, state.total - state.pending, state.total);
    } catch (error) {
      if (sqlState(error) && !isConnectionFault(error)) throw error;
      if (Date.now() - lastSuccess > OUTAGE_PATIENCE_MS) {
        throw new OutfallError(
          `Gave up after 30 seconds without the database or the queue: ${messageOf(error)}\nNothing is lost. Run "outfall resume" when it is back.`,
        );
      }
    }
    const lacked = lackedVersion({ engineVersion: state?.engine ?? undefined });
    if (lacked) throw new OutfallError(`Unfinished work needs ${lacked}, which this release lacks. Upgrade Outfall.`);
    await sleep(pause);
  }
}
