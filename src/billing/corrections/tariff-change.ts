import type { Change } from '../../audit/change.js';
import { PERIOD_LEEWAY } from '../../calendar/reads.js';
import { own } from '../../core/collections.js';
import { addPeriods, earlier, periodEnd, periodOf, periodsFrom } from '../../core/dates.js';
import { OutfallError } from '../../core/errors.js';
import type { Session } from '../../db/session.js';
import { tariffHash } from '../../db/tariffs.js';
import { changesBetween } from '../../engine/tariff/prices.js';
import { Tariff, type TariffFiles } from '../../engine/tariff/tariff.js';
import { effectiveDate } from '../../engine/tariff/versions.js';
import { changing, type Context, type Utility } from '../../office/context.js';
import { storeTariff } from '../../office/setup.js';
import { computedWinters } from '../averages/citywide.js';
import { wintersOf, type Winter } from '../averages/rules.js';
import { computeAverages, ensureAverages } from '../averages/winter.js';
import { deriveAll } from '../meters/deriving.js';
import { loadReached } from '../runs/reached.js';
import { combineFiles } from './combine-files.js';
import { markFrom } from './marking.js';

const LONGEST_INTERVAL = 12;

export interface TariffChange {
  readonly eventId: number;
  readonly tariff: Tariff;
  readonly before: Tariff;
  /** Undefined while the queue is marking them. */
  readonly marked: number | undefined;
  /** The schedules whose interval it changes. */
  readonly newIntervals: readonly string[];
}

/** If only dated things differ, bills from before the first of them cannot be affected. */
function firstAffectedPeriod(before: Tariff, after: Tariff): string {
  const undated = ({ definition }: Tariff): string =>
    JSON.stringify({ ...definition, versions: 0, tax: 0, examples: 0, assumptions: 0 });
  if (undated(before) !== undated(after)) return '';
  const dated = ({ definition }: Tariff): [string, string][] => [
    ...definition.versions.map((it): [string, string] => [JSON.stringify(it), effectiveDate(it)]),
    ...definition.tax.map((it): [string, string] => [JSON.stringify(it), it.from]),
  ];
  const old = new Map(dated(before));
  const fresh = new Map(dated(after));
  const dates = [...old, ...fresh].filter(([text]) => old.has(text) !== fresh.has(text)).map(([, date]) => date);
  const monthsAhead = after.billsInAdvance ? LONGEST_INTERVAL : 0;
  return addPeriods(periodOf(dates.reduce(earlier, '9999-12')), -PERIOD_LEEWAY - monthsAhead);
}

function withNewIntervals(before: Tariff, after: Tariff): string[] {
  return Object.keys(after.definition.schedules).filter(
    (code) =>
      own(before.definition.schedules, code)?.kind === 'recurring' && before.monthsOf(code) !== after.monthsOf(code),
  );
}

/** A new interval applies to every cycle that is not yet billed, so it cannot come with prices that start later. */
async function refuseEarlyInterval(session: Session, before: Tariff, after: Tariff): Promise<void> {
  const reached = await loadReached(session);
  const known = before.versions.map((it) => it.effective);
  const start = after.versions.map((it) => it.effective).findLast((date) => !known.includes(date));
  if (!reached || !start || start <= periodEnd(reached.last)) return;
  throw new OutfallError(
    `This tariff changes billed_every_months, and its new prices start on ${start}. A new interval applies at once, so the months before then would be billed for the new interval at the old prices. Add it after the last run at the old prices. Or add the new prices as schedules of their own, and move the accounts to them from that day.`,
  );
}

export async function adoptTariff(
  context: Context,
  change: Change,
  utility: Utility,
  files: TariffFiles,
  note: { summary: string; reason?: string },
): Promise<TariffChange | undefined> {
  if (tariffHash(files) === utility.hash) return undefined;
  const before = utility.tariff;
  const tariff = new Tariff(files);
  if (!tariff.gallonsPer.ccf.equals(before.gallonsPer.ccf)) {
    throw new OutfallError(
      `gallons_per_ccf cannot change from ${before.definition.gallons_per_ccf}: the stored reads were converted with it.`,
    );
  }
  const newIntervals = withNewIntervals(before, tariff);
  if (newIntervals.length > 0) await refuseEarlyInterval(change.session, before, tariff);
  const hash = await storeTariff(change, tariff);
  const adopted = { ...utility, tariff, hash };
  const isRecut = newIntervals.length > 0 || before.definition.interval_since !== tariff.definition.interval_since;
  if (isRecut) await deriveAll(change, adopted);
  const isRuleKept = ({ rule }: Winter): boolean =>
    before.averages.some((it) => JSON.stringify(it) === JSON.stringify(rule));
  for (const winter of await computedWinters(change.session, tariff))
    if (isRecut || !isRuleKept(winter)) await computeAverages(change, adopted, winter);
  const reached = await loadReached(change.session);
  for (const winter of reached ? wintersOf(tariff, periodsFrom(reached.first, reached.last)) : [])
    if (!isRuleKept(winter)) await ensureAverages(change, adopted, winter);
  const marked = await markFrom(change, adopted, {
    ...note,
    actor: context.actor,
    from: firstAffectedPeriod(before, tariff),
  });
  const eventId = await change.record({
    actor: context.actor,
    action: 'tariff.added',
    ...note,
    detail: { tariff: hash, previous: utility.hash, marked, changes: changesBetween(before, tariff) },
  });
  return { eventId, tariff, before, marked, newIntervals };
}

/** Never changes a posted bill: it marks those that would differ. Undefined if the tariff is already the one in force. */
export function addTariff(context: Context, files: TariffFiles, reason?: string): Promise<TariffChange | undefined> {
  return changing(context, (change, utility) =>
    adoptTariff(context, change, utility, combineFiles(utility.tariff.files, files), {
      summary: `Loaded ${Object.keys(files).join(', ')}`,
      reason,
    }),
  );
}
