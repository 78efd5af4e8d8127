import { own } from '../../../core/collections.js';
import { addMonths, daysBetween, periodStart, type Span } from '../../../core/dates.js';
import { Refusal } from '../../../core/errors.js';
import { Exact } from '../../../core/exact.js';
import { orRefusal } from '../../../engine/bill.js';
import { rateItem } from '../../../engine/rate-item.js';
import { meteringOf, rolesCounted } from '../../../engine/tariff/metering.js';
import { drawsOn, firstPeriodOfAverage, type AverageRule } from '../../../engine/winter-average.js';
import type { Facts } from '../../assess/facts.js';
import { itemForDays } from '../../assess/items.js';
import type { AverageFigure } from '../figure.js';
import type { Winter } from '../rules.js';
import type { AveragedService } from './account.js';

/** What a new average does to an account's charges before tax: one ordinary cycle, priced on the old and on the new. */

export interface Effect {
  readonly billWas: string;
  readonly billNow: string;
  readonly yearWas: string;
  readonly yearNow: string;
}

type Figures = readonly (AverageFigure | undefined)[];

/** Where actual use counts too, it is taken to reach the higher average, which shows the most that the change can do. */
function assumedUse(rule: AverageRule, figures: Figures, days: Span): string {
  const higher = figures.map((it) => Exact.of(it?.gallons ?? '0')).reduce((a, b) => Exact.max(a, b));
  return (rule.per_day ? higher.times(Exact.of(daysBetween(days.from, days.to))) : higher).toString();
}

function cycleTotals(
  facts: Facts,
  { service, term }: AveragedService,
  { rule, year }: Winter,
  figures: Figures,
): string[] {
  const { tariff } = service.rules;
  const daysIn = (averageYear: number): Span => {
    const from = periodStart(firstPeriodOfAverage(rule, averageYear));
    return { from, to: addMonths(from, tariff.monthsOf(term.schedule)) };
  };
  const days = daysIn(year);
  const old = itemForDays(facts, service, term, daysIn(year - 1));
  const fresh = itemForDays(facts, service, term, days);
  return [old, fresh].map((source) => {
    const inputs: Record<string, string> = {};
    for (const [name, input] of tariff.inputsOf(term.schedule)) {
      const isDelivered = rolesCounted(tariff.schedule(term.schedule), input).includes(
        meteringOf(tariff, term.schedule).undeclaredRole,
      );
      const use =
        input.source === 'use'
          ? tariff.inUnitOf(input, isDelivered ? assumedUse(rule, figures, days) : '0')
          : undefined;
      const value = own((drawsOn(input, rule) ? source : fresh).inputs, name) ?? use;
      if (value !== undefined) inputs[name] = value;
    }
    return rateItem(tariff, { schedule: term.schedule, ...days, lastDay: fresh.lastDay, inputs }).total;
  });
}

/** `figures` are the old average and the new. The text says why there is no effect to give. */
export function effectOf(
  facts: Facts,
  services: readonly AveragedService[],
  winter: Winter,
  figures: Figures,
): Effect | string {
  const priced = orRefusal(() =>
    services.map((each) => {
      const [was = '0', now = '0'] = cycleTotals(facts, each, winter, figures);
      const cycles = Exact.of(12).dividedBy(Exact.of(each.service.rules.tariff.monthsOf(each.term.schedule)));
      return { billWas: was, billNow: now, yearWas: cycles.times(Exact.of(was)), yearNow: cycles.times(Exact.of(now)) };
    }),
  );
  if (priced instanceof Refusal) return priced.message;
  const sum = (key: keyof Effect): string => Exact.sum(priced.map((it) => it[key])).toMoney();
  return { billWas: sum('billWas'), billNow: sum('billNow'), yearWas: sum('yearWas'), yearNow: sum('yearNow') };
}
