import { addTo, byText, groupBy, unique } from '../core/collections.js';
import { NEVER, later } from '../core/dates.js';
import { Exact } from '../core/exact.js';
import { listOf, sentenceCase } from '../core/words.js';
import { dayCharged, isGivenBack } from './advance.js';
import { inFund, type Item, type Line, type RatedItem } from './rate.js';
import type { TaxRate } from './tariff/schema.js';
import { Tariff } from './tariff/tariff.js';

/** Rates of one name follow each other in time. Taxes of different names are added, and none is charged on another. */

export function taxKey({ name = '' }: Pick<TaxRate, 'name'>): string {
  return (
    name
      .toLowerCase()
      .replace(/\btax$/, '')
      .match(/[\p{L}\p{N}]+/gu)
      ?.join('_') ?? ''
  );
}

export function taxTitle(rate: Pick<TaxRate, 'name'>): string {
  const { name = '' } = rate;
  if (taxKey(rate) === '') return 'Tax';
  return sentenceCase(/\btax\b/i.test(name) ? name : `${name} tax`);
}

export function describeTax(rate: TaxRate): string {
  const base = rate.services ? ` on ${listOf(rate.services)}` : '';
  const rounding = rate.per_line ? ', rounded line by line' : '';
  return `${taxTitle(rate)}: ${rate.percent}%${base} from ${rate.from}${rounding} (${rate.authority})`;
}

/** The latest rate of each tax, which is 0 for one that has ended. */
export function ratesOn(rates: readonly TaxRate[], date: string): TaxRate[] {
  const begun = rates.filter((it) => it.from <= date).sort(byText((it) => it.from));
  return [...new Map(begun.map((rate) => [taxKey(rate), rate])).values()];
}

/** A rate, with what every bill that it taxes would otherwise work out again. */
interface Levy {
  readonly rate: TaxRate;
  readonly percent: Exact;
  readonly code: string;
  readonly description: string;
}

function levyOf(rate: TaxRate): Levy {
  return {
    rate,
    percent: Exact.of(rate.percent),
    code: taxKey(rate) ? `tax_${taxKey(rate)}` : 'tax',
    description: `${taxTitle(rate)} at ${rate.percent}%`,
  };
}

/** The taxes that are charged from one day until any of them changes. */
interface TaxEra {
  readonly from: string;
  readonly levies: readonly Levy[];
}

const erasByTariff = new WeakMap<Tariff, readonly TaxEra[]>();

function erasOf({ definition }: Tariff): TaxEra[] {
  const levies = new Map(definition.tax.map((rate) => [rate, levyOf(rate)]));
  const starts = unique(['', ...definition.tax.map((rate) => rate.from)]).sort();
  return starts.map((from) => {
    const begun = ratesOn(definition.tax, from).flatMap((rate) => levies.get(rate) ?? []);
    return { from, levies: begun.filter((levy) => levy.percent.sign !== 0) };
  });
}

function eraOn(tariff: Tariff, date: string): TaxEra {
  let eras = erasByTariff.get(tariff);
  if (!eras) erasByTariff.set(tariff, (eras = erasOf(tariff)));
  return eras.findLast((era) => era.from <= date) as TaxEra;
}

/** A bill is taxed as on the day when its last cycle ends. */
export function taxEraOf(tariff: Tariff, items: readonly Item[]): TaxEra {
  return eraOn(tariff, items.map((item) => item.lastDay ?? item.to ?? NEVER).reduce(later, ''));
}

export interface Tax {
  readonly line: Line;
  readonly rate: TaxRate;
  readonly taxed: readonly Line[];
}

function taxOn(taxed: readonly Line[], base: Exact, { rate, percent }: Levy): Exact {
  const roundedApart = rate.per_line ? taxed.map((line) => Exact.of(line.amount)) : [base];
  return Exact.sum(roundedApart.map((amount) => amount.percent(percent).round(2)));
}

/** One line for each fund. Each takes what it adds to the tax so far, so together they are the tax rounded once. */
function taxByFund(taxed: readonly Line[], levy: Levy): Tax[] {
  const { rate, code, description } = levy;
  const funds = [...groupBy(taxed, (line) => line.fund)];
  const soFar: Line[] = [];
  let baseSoFar = Exact.ZERO;
  let taxSoFar = Exact.ZERO;
  return funds.map(([fund, lines]) => {
    const base = Exact.sum(lines.map((line) => line.amount)).toMoney();
    const taxBefore = taxSoFar;
    soFar.push(...lines);
    baseSoFar = Exact.of(base).plus(baseSoFar);
    taxSoFar = taxOn(soFar, baseSoFar, levy);
    const line: Line = {
      kind: 'tax',
      schedule: '',
      code,
      description: fund && funds.length > 1 ? `${description} (${fund})` : description,
      quantity: base,
      unit: 'dollars',
      price: rate.percent,
      per: '100',
      amount: taxSoFar.minus(taxBefore).toMoney(),
      authority: rate.authority,
    };
    return { line: inFund(line, fund), rate, taxed: lines };
  });
}

/** An advance is given back with the tax that it bore. `rated` has one entry for each item. */
export function taxesOf(tariff: Tariff, items: readonly Item[], rated: readonly RatedItem[]): Tax[] {
  if (tariff.definition.tax.length === 0) return [];
  const current = taxEraOf(tariff, items);
  const taxed = new Map<Levy, Line[]>();
  for (const levy of current.levies) taxed.set(levy, []);
  for (const [at, { lines, untaxed }] of rated.entries()) {
    const { taxExempt, prepaid } = items[at] ?? {};
    for (const line of taxExempt ? [] : lines) {
      if (untaxed.includes(line) || tariff.schedule(line.schedule).taxable === false) continue;
      const { levies } = prepaid && isGivenBack(line) ? eraOn(tariff, dayCharged(prepaid)) : current;
      for (const levy of levies)
        if (levy.rate.services?.includes(tariff.serviceOf(line.schedule)) ?? true) addTo(taxed, levy, line);
    }
  }
  return [...taxed].flatMap(([levy, lines]) => taxByFund(lines, levy));
}
