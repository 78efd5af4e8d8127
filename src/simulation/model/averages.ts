import { unique } from '../../core/collections.js';
import { monthOf, yearOf } from '../../core/dates.js';
import { SUMMER_AVERAGE, WINTER, type Averaging } from '../town/rates.js';
import type { Premises, Tenancy } from '../town/truth.js';
import { cyclesOf, type TrueCycle } from './cycles.js';

/** The true averages. They are sums of whole gallons, which ordinary numbers hold exactly. */

const WHOLE_CYCLE_DAYS = 25;

/** By year. */
export type Citywide = ReadonlyMap<number, number>;

function meanOf(gallons: readonly number[], { step }: Averaging): number {
  const total = gallons.reduce((a, b) => a + b);
  const divisor = gallons.length * step;
  return Math.floor((2 * total + divisor) / (2 * divisor)) * step;
}

function ownAverage(premises: Premises, tenancy: Tenancy, rule: Averaging, year: number): number | undefined {
  const adjusted = premises.adjustments.find((it) => it.account === tenancy.account && it.year === year);
  if (adjusted && rule === WINTER) return adjusted.gallons;
  const readings = cyclesOf(premises, tenancy)
    .filter(({ to, days }) => yearOf(to) === year && rule.months.includes(monthOf(to)) && days >= WHOLE_CYCLE_DAYS)
    .map(({ gallons }) => Math.max(gallons, rule.floor))
    .sort((a, b) => a - b);
  return readings.length < rule.needs ? undefined : meanOf(readings.slice(0, rule.lowest), rule);
}

/** A year with no figure of its own keeps the one before. */
export function citywideOf(town: readonly Premises[]): Citywide {
  const averaged = town.filter(({ kind }) => kind.schedules.includes('AVERAGED'));
  const citywide = new Map<number, number>();
  for (const year of unique(averaged.flatMap(({ legs }) => legs.map((leg) => yearOf(leg.to)))).sort()) {
    const own = averaged.flatMap((premises) =>
      premises.tenancies.flatMap((it) => ownAverage(premises, it, WINTER, year) ?? []),
    );
    const gallons = own.length > 0 ? meanOf(own, WINTER) : citywide.get(year - 1);
    if (gallons !== undefined) citywide.set(year, gallons);
  }
  return citywide;
}

/** The winter average that prices a cycle, plus the summer one. */
export function averagedGallons(premises: Premises, tenancy: Tenancy, { to }: TrueCycle, citywide: Citywide): number {
  const yearUnder = ({ appliesFrom }: Averaging): number => yearOf(to) - (monthOf(to) < appliesFrom ? 1 : 0);
  const winter = ownAverage(premises, tenancy, WINTER, yearUnder(WINTER)) ?? citywide.get(yearUnder(WINTER));
  const summer = ownAverage(premises, tenancy, SUMMER_AVERAGE, yearUnder(SUMMER_AVERAGE));
  return (winter ?? WINTER.fallback) + (summer ?? SUMMER_AVERAGE.fallback);
}
