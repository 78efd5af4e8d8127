import { Change } from '../../audit/change.js';
import { addPeriods, periodOf } from '../../core/dates.js';
import { OutfallError } from '../../core/errors.js';
import { requireGroup } from '../../customers/groups.js';
import { accountRanges, type AccountRange } from '../../db/account-ranges.js';
import { Session, sql } from '../../db/session.js';
import { ENGINE_VERSION } from '../../engine/bill.js';
import type { Context, Utility } from '../../office/context.js';
import { loadSettings } from '../../office/settings.js';
import { wintersOf } from '../averages/rules.js';
import { ensureAverages, type WinterOutcome } from '../averages/winter.js';
import type { RunRules } from './decide.js';
import { loadReached, periodsToSweep, reachedWith } from './reached.js';

const MONTHS_AHEAD = 12;

export interface RunRequest {
  readonly period: string;
  /** Only this group's accounts. */
  readonly group?: string;
  /** Also bill what earlier periods owe, each under its own period. */
  readonly catchUp?: boolean;
  readonly acceptWarnings?: boolean;
  /** The date on the bills, from which they fall due. Today if not given. */
  readonly billDate?: string;
}

/** The rules that a run of this request would have, if it started now. */
export async function rulesFor(
  session: Session,
  { tariff, settings, today }: Utility,
  request: RunRequest,
): Promise<RunRules> {
  const { period, catchUp = false, acceptWarnings = false } = request;
  if (period > addPeriods(periodOf(today), MONTHS_AHEAD))
    throw new OutfallError(`${period} is over a year away. Check the period.`);
  const group = await requireGroup(session, request.group);
  const reached = reachedWith(await loadReached(session), period, group);
  const sweep = await periodsToSweep(session, reached);
  const firstPeriod = reached.first;
  return {
    tariff,
    settings,
    today,
    engineVersion: ENGINE_VERSION,
    period,
    group,
    catchUp,
    acceptWarnings,
    firstPeriod,
    reached,
    sweep,
  };
}

/** It takes no time, unlike `batchesOf`. */
export async function roughBatchCount(session: Session): Promise<number> {
  const { rows } = await session.one(
    sql<{ rows: number }>`select reltuples as rows from pg_class where oid = 'account_terms'::regclass`,
  );
  return rows / (await loadSettings(session)).batch_accounts;
}

export async function batchesOf(session: Session, { settings }: Utility): Promise<AccountRange[]> {
  const ranges = await accountRanges(session, settings.batch_accounts);
  if (ranges.length === 0)
    throw new OutfallError('There are no accounts to bill. Load them with "outfall import accounts FILE".');
  return ranges;
}

/** Computes the winter averages that the run needs and lacks. */
export async function ensureAveragesFor(
  change: Change,
  rules: RunRules,
  progress?: Context['progress'],
): Promise<WinterOutcome[]> {
  const { tariff, period, sweep } = rules;
  const outcomes: WinterOutcome[] = [];
  for (const winter of wintersOf(tariff, [...sweep, period]))
    outcomes.push(...(await ensureAverages(change, rules, winter, progress)));
  return outcomes;
}

export function describeRequest({ period, group }: Pick<RunRequest, 'period' | 'group'>): string {
  return group ? `${period} for the group ${group}` : period;
}
