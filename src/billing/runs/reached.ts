import { addPeriods, earlier, later, NEVER, periodsFrom, type Periods } from '../../core/dates.js';
import { groupNameIn } from '../../customers/groups.js';
import type { Records } from '../../customers/records.js';
import { db, Session } from '../../db/session.js';

/** How far billing has got. Periods before the first that was run are history, and are not owed. */
export interface Reached extends Periods {
  /** Who the last period has been run for. Null stands for everyone. */
  readonly groupsOfLast: ReadonlySet<string | null>;
}

export async function loadReached(session: Session): Promise<Reached | undefined> {
  const runs = await session.rows(
    db
      .selectFrom('runs')
      .select((eb) => ['group_name', eb.fn.min('period').as('first'), eb.fn.max('period').as('last')])
      .groupBy('group_name'),
  );
  if (runs.length === 0) return undefined;
  const last = runs.map((it) => it.last).reduce(later);
  return {
    first: runs.map((it) => it.first).reduce(earlier),
    last,
    groupsOfLast: new Set(runs.filter((it) => it.last === last).map((it) => it.group_name)),
  };
}

/** As it will stand once this period has been run. */
export function reachedWith(reached: Reached | undefined, period: string, group: string | undefined): Reached {
  const { first = period, last = period, groupsOfLast = [] } = reached ?? {};
  const runForLast = [...(period > last ? [] : groupsOfLast), ...(period >= last ? [group ?? null] : [])];
  return { first: earlier(first, period), last: later(last, period), groupsOfLast: new Set(runForLast) };
}

/** A period is owed once it has been run for the account's group, or any later period has for anyone. */
export function isOwed(reached: Reached | undefined, { memberships }: Records, period: string): boolean {
  if (!reached || period < reached.first || period > reached.last) return false;
  const { last, groupsOfLast } = reached;
  return period < last || groupsOfLast.has(null) || groupsOfLast.has(groupNameIn(memberships, period) ?? null);
}

/** The owed periods that no finished run has looked at for every account, as when a month was skipped. */
export async function periodsToSweep(session: Session, { first, last }: Reached): Promise<string[]> {
  const unfinished = db
    .selectFrom('outbox')
    .select('run_id')
    .where('state', '<>', 'done')
    .where('run_id', 'is not', null);
  const finished = await session.rows(
    db.selectFrom('runs').select(['period', 'group_name']).distinct().where('id', 'not in', unfinished),
  );
  const sweptFrom = finished.map((run) => run.period).reduce(earlier, NEVER);
  const sweptTo = finished.map((run) => (run.group_name ? addPeriods(run.period, -1) : run.period)).reduce(later, '');
  return periodsFrom(first, addPeriods(last, -1)).filter((period) => period < sweptFrom || period > sweptTo);
}
