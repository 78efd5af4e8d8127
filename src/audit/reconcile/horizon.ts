import { addPeriods, periodEnd, type Periods } from '../../core/dates.js';
import { unfinishedRun } from '../../db/outbox.js';
import { db, Session, sql } from '../../db/session.js';
import { currentTariff } from '../../db/tariffs.js';
import { Tariff } from '../../engine/tariff/tariff.js';
import type { Books } from './books.js';

/** How far the utility has billed, and on what terms. */
export interface Horizon extends Periods {
  readonly tariff: Tariff;
  /** Whom the last period was run for. Null stands for everyone. */
  readonly groupsOfLast: readonly (string | null)[];
  /** The most days that any run has let lie between two reads. */
  readonly gapDays: number;
  readonly unfinishedRun: number | undefined;
}

/** Undefined before the first run, when nothing is owed. */
export async function loadHorizon(session: Session, gapDays: number): Promise<Horizon | undefined> {
  const runs = await session.rows(
    db
      .selectFrom('runs')
      .select(['period', 'group_name', sql<number>`(settings ->> 'gap_days')::integer`.as('gap_days')])
      .distinct()
      .orderBy('period'),
  );
  const first = runs[0]?.period;
  const last = runs.at(-1)?.period;
  if (!first || !last) return undefined;
  return {
    first,
    last,
    tariff: (await currentTariff(session)).tariff,
    groupsOfLast: runs.filter((run) => run.period === last).map((run) => run.group_name),
    gapDays: Math.max(gapDays, ...runs.map((run) => run.gap_days)),
    unfinishedRun: await unfinishedRun(session),
  };
}

/** The last period that has been run for this account. */
export function lastRunFor({ groups }: Books, { last, groupsOfLast }: Horizon): string {
  const membership = groups.findLast((it) => it.start_date < periodEnd(last)) ?? groups[0];
  const wasRun = groupsOfLast.some((name) => name === null || name === membership?.group_name);
  return wasRun ? last : addPeriods(last, -1);
}
