import { db, sql, type Session } from '../../db/session.js';
import { allOf, inGroup } from '../../db/sql.js';
import type { RunRow } from '../../db/tables.js';
import { tariffByHash } from '../../db/tariffs.js';
import { NotFound } from '../../office/context.js';
import { defaultSettings, type Settings } from '../../office/settings.js';
import { largestOf, type LetThrough } from '../checks/accepted.js';
import { byEarlierPeriod, type EarlierPeriod } from './earlier.js';

export interface Run extends RunRow {
  readonly settings: Settings;
}

export async function loadRun(session: Session, id: number): Promise<Run> {
  const run = await session.first(db.selectFrom('runs').selectAll().where('id', '=', id));
  if (!run) throw new NotFound(`There is no run ${id}. "outfall status" lists them.`);
  // A run that an earlier release began lacks the settings that have come since.
  return { ...run, settings: { ...defaultSettings(), ...(run.settings as Settings) } };
}

/** A run has no state of its own to go stale: this is read from its batches. */
export interface RunStatus {
  readonly run: number;
  readonly period: string;
  readonly group: string | null;
  readonly state: 'running' | 'incomplete' | 'superseded' | 'complete';
  readonly batches: number;
  readonly done: number;
  readonly in_service: number;
  readonly billed: number;
  readonly held: number;
  readonly posted: number;
  readonly posted_total: string;
  readonly starting: number;
  readonly not_due: number;
  /** Accounts that were billed, but have something on the list besides. */
  readonly listed: number;
  readonly earlier: readonly EarlierPeriod[];
  /** The largest bills whose warnings it accepted. */
  readonly let_through: readonly LetThrough[];
  readonly started_by: string;
  readonly started_at: string;
  readonly error: string | null;
}

export async function runStatuses(
  session: Session,
  filter: { id?: number; period?: string },
  limit = 20,
): Promise<RunStatus[]> {
  const sum = (field: string): ReturnType<typeof sql> =>
    sql`coalesce(sum((o.result ->> ${sql.lit(field)})::integer), 0)`;
  const statuses = await session.rows(sql<RunStatus>`
    select r.id as run, r.period, r.group_name as group,
      case when bool_or(o.state = 'pending') then 'running' when bool_or(o.state = 'failed') then 'incomplete'
           when bool_or(o.state = 'cancelled') then 'superseded' else 'complete' end as state,
      count(o.id) as batches, count(o.id) filter (where o.state = 'done') as done,
      ${sum('posted')} + ${sum('billedEarlier')} + ${sum('held')} as in_service,
      ${sum('posted')} + ${sum('billedEarlier')} as billed, ${sum('held')} as held, ${sum('posted')} as posted,
      coalesce(sum((o.result ->> 'total')::numeric), 0.00) as posted_total, ${sum('starting')} as starting,
      ${sum('notDue')} as not_due, ${sum('listed')} as listed,
      jsonb_path_query_array(jsonb_agg(o.result::jsonb -> 'earlier'), 'strict $[*] ? (@.type() == "array")[*]') as earlier,
      jsonb_path_query_array(jsonb_agg(o.result::jsonb -> 'letThrough'), 'strict $[*] ? (@.type() == "array")[*]') as let_through,
      r.actor as started_by, r.started_at, min(o.error) filter (where o.state in ('pending', 'failed')) as error
    from (select * from runs where id = coalesce(${filter.id ?? null}, id) and period = coalesce(${filter.period ?? null}, period)
          order by id desc limit ${limit}) r
    left join outbox o on o.run_id = r.id
    group by r.id, r.period, r.group_name, r.actor, r.started_at order by r.id desc`);
  return statuses.map((status) => ({
    ...status,
    earlier: byEarlierPeriod(status.earlier),
    let_through: largestOf(status.let_through),
  }));
}

export interface ScheduleRevenue {
  readonly schedule: string;
  readonly bills: number;
  /** Without tax. */
  readonly revenue: string;
  readonly tax: string;
}

async function hasHadTax(session: Session): Promise<boolean> {
  for (const { hash } of await session.rows(db.selectFrom('tariffs').select('hash').distinct()))
    if ((await tariffByHash(session, hash)).definition.tax.length > 0) return true;
  return false;
}

/** The period's standing bills, whichever run posted them. */
export async function periodRevenue(
  session: Session,
  period: string,
  group?: string | null,
): Promise<ScheduleRevenue[]> {
  const isChosen = allOf(sql`period = ${period}`, group ? inGroup(group) : undefined);
  // Reading the bills' lines is slow, so it is done only where there may be tax among them.
  const mayHaveTax = await hasHadTax(session);
  return session.rows(sql<ScheduleRevenue>`
    select schedule, sum(bills) as bills, sum(total) - sum(tax) as revenue, sum(tax) as tax
    from (select schedule, 1 - 2 * (revision % 2) as bills, total, 0.00 as tax from bills where ${isChosen}
          union all
          select b.schedule, 0, 0, amount from bills b join bill_lines on bill_id = b.id
          where ${mayHaveTax} and ${isChosen} and kind = 'tax') sums
    group by schedule having sum(bills) > 0 order by schedule collate "C"`);
}

export function revenueColumns(rows: readonly ScheduleRevenue[]): string[] {
  return ['schedule', 'bills', 'revenue', ...(rows.some((row) => row.tax !== '0.00') ? ['tax'] : [])];
}
