import { intervalDays } from '../../../calendar/intervals.js';
import { isOpenEstimate } from '../../../calendar/true-up.js';
import { Exact } from '../../../core/exact.js';
import { inGallons, listOf, monthName, withCommas } from '../../../core/words.js';
import { winterAverage, type AverageRule } from '../../../engine/winter-average.js';
import type { Settings } from '../../../office/settings.js';
import type { AverageFigure } from '../figure.js';
import type { WinterReading } from '../readings.js';

/** Winters that a person should look at. These only compare sizes, and no amount comes of them, so they use ordinary numbers. */

export interface Flag {
  readonly flag: 'leak' | 'vacancy' | 'estimates';
  readonly message: string;
}

const ESTIMATES_IN_A_RUN = 2;

function dailyUse({ gallons, days }: WinterReading): number {
  return Number(Exact.of(gallons).toString()) / days;
}

function describe(readings: readonly WinterReading[]): string {
  return listOf(
    readings.map(({ period, gallons }) => `${inGallons(Exact.of(gallons).toFixed(0))} in ${monthName(period)}`),
  );
}

/** Last year's average, if that was the account's own. */
function dailyUseBefore(rule: AverageRule, was: AverageFigure | undefined, months: number): number | undefined {
  if (!was || was.origin === 'citywide') return undefined;
  return Number(was.gallons) / (rule.per_day ? 1 : intervalDays(months));
}

/** A high reading that is dropped does no harm, and is not flagged. */
export function flagsOf(
  rule: AverageRule,
  readings: readonly WinterReading[],
  was: AverageFigure | undefined,
  settings: Settings,
): Flag[] {
  const used = winterAverage(rule, readings)?.used ?? [];
  const before = dailyUseBefore(rule, was, readings[0]?.part.cycle.months ?? 1);
  const rates = readings.map(dailyUse).sort((a, b) => a - b);
  const lived = rates.filter((rate) => rate * settings.low_use_factor >= (rates[rates.length >> 1] ?? 0) && rate > 0);
  const lowUsual = before ?? lived[0] ?? 0;
  const highUsual = before ?? rates[rates.length >> 1] ?? 0;
  const isFarFrom = (usual: number, reading: WinterReading): boolean =>
    Math.abs(dailyUse(reading) - usual) * reading.days > settings.unusual_gallons;
  const high = used.filter((it) => dailyUse(it) >= lowUsual * settings.winter_leak_factor && isFarFrom(lowUsual, it));
  const low = used.filter((it) => dailyUse(it) * settings.low_use_factor <= highUsual);
  const estimated = readings.filter((it) => it.part.cycle.reads.some(isOpenEstimate));
  const against = (usual: number, some: readonly WinterReading[]): string =>
    `It used ${describe(some)}, where about ${withCommas(Math.round(usual * (some[0]?.days ?? 0)))} is usual.`;

  const flags: Flag[] = [];
  if (high.length > 0) flags.push({ flag: 'leak', message: against(lowUsual, high) });
  if (low.length > 0)
    flags.push({ flag: 'vacancy', message: highUsual > 0 ? against(highUsual, low) : `It used ${describe(low)}.` });
  if (estimated.length >= Math.min(ESTIMATES_IN_A_RUN, readings.length) && estimated.length > 0)
    flags.push({ flag: 'estimates', message: `It rests on estimates of ${describe(estimated)}.` });
  return flags;
}
