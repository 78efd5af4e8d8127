import { Exact } from '../../core/exact.js';
import { plainNumber } from '../inputs.js';
import { describeTax, ratesOn, taxKey, taxTitle } from '../tax.js';
import type { Plan } from './plan.js';
import type { TaxRate, ValueDefinition } from './schema.js';
import type { Tariff } from './tariff.js';
import type { Layer, Version } from './versions.js';

export interface PriceRow {
  readonly schedule: string;
  readonly name: string;
  readonly price: string;
  readonly authority: string;
}

function flatten(name: string, definition: ValueDefinition): [name: string, price: string][] {
  if (typeof definition === 'string') return [[name, definition]];
  if (Array.isArray(definition)) return definition.map((item, index) => [`${name}[${index + 1}]`, item]);
  const { formula, table, up_to: upTo, from, otherwise } = definition;
  if (formula !== undefined) return [[name, formula]];
  const prefix = (upTo && 'up to ') ?? (from && 'from ') ?? '';
  return [
    ...Object.entries(table ?? upTo ?? from ?? {}).flatMap(([key, it]) => flatten(`${name}[${prefix}${key}]`, it)),
    ...(otherwise ? flatten(`${name}[otherwise]`, otherwise) : []),
  ];
}

/** The figures in these layers that a schedule uses, as they are written. */
function rowsOf(plan: Plan, layers: readonly Layer[]): PriceRow[] {
  const entries = layers.flatMap(({ values = {}, setBy }) =>
    Object.entries(values).map(([name, definition]) => ({ name, definition, authority: setBy?.authority ?? '' })),
  );
  return entries
    .filter(({ name }, index) => plan.values.has(name) && entries.findIndex((it) => it.name === name) === index)
    .flatMap((it) =>
      flatten(it.name, it.definition).map(([name, price]) => ({
        schedule: plan.code,
        name,
        price,
        authority: it.authority,
      })),
    );
}

/** The figures that a version gives each schedule. */
export function priceRows(tariff: Tariff, version: Version): PriceRow[] {
  return [...version.schedules].flatMap(([schedule, { layers }]) => rowsOf(tariff.plan(version, schedule), layers));
}

/** Those too that are written in a schedule, its lines or the tariff's values. */
function allFigures(tariff: Tariff, version: Version): PriceRow[] {
  return [...version.schedules.keys()].flatMap((schedule) => {
    const plan = tariff.plan(version, schedule);
    const inLines = plan.written.flatMap(({ line }) =>
      flatten(`line ${line.code}`, line.price ?? line.tiers?.map((tier) => tier.price) ?? []),
    );
    return [
      ...rowsOf(plan, plan.layers),
      ...inLines.map(([name, price]) => ({ schedule, name, price, authority: '' })),
    ];
  });
}

function figureOf(text: string): Exact | undefined {
  const percentage = /^(.*?) ?%$/.exec(text)?.[1];
  return percentage === undefined ? Exact.parse(plainNumber(text)) : Exact.parse(percentage)?.percent(Exact.ONE);
}

export interface PriceChange {
  readonly schedule: string;
  readonly name: string;
  readonly before: string;
  readonly after: string;
  readonly percent: string;
}

/** The change from `before` to `after` in percent, or blank where that has no meaning. */
export function percentChange(before: string, after: string): string {
  const from = figureOf(before);
  const to = figureOf(after);
  return from && to && from.sign !== 0 ? to.minus(from).dividedBy(from.abs()).times(Exact.of(100)).toFixed(2) : '';
}

export function priceChanges(before: readonly PriceRow[], after: readonly PriceRow[]): PriceChange[] {
  const keyOf = (row: PriceRow): string => `${row.schedule}\0${row.name}`;
  const [old, fresh] = [before, after].map((rows) => new Map(rows.map((row) => [keyOf(row), row])));
  return [...new Map([...(fresh ?? []), ...(old ?? [])])].flatMap(([key, { schedule, name }]) => {
    const was = old?.get(key)?.price ?? '';
    const now = fresh?.get(key)?.price ?? '';
    const isSame = (figureOf(was)?.toString() ?? was) === (figureOf(now)?.toString() ?? now);
    return isSame ? [] : [{ schedule, name, before: was, after: now, percent: percentChange(was, now) }];
  });
}

const LARGE_MOVE_PERCENT = Exact.of(50);

type VersionChange = PriceChange & { readonly version: string };

/** A new version is set against the one before it, and a stored one against what it was. */
function figureChanges(before: Tariff, after: Tariff): VersionChange[] {
  return after.versions.flatMap((version, at) => {
    const stored = before.versions.find((it) => it.id === version.id);
    const previous = after.versions[at - 1];
    const earlier =
      !stored && previous ? allFigures(after, previous) : allFigures(before, stored ?? before.version('newest'));
    return priceChanges(earlier, allFigures(after, version)).map((change) => ({ ...change, version: version.id }));
  });
}

/** Figures that move by more than half, as they do when a decimal point slips. */
export function largeMoves(before: Tariff, after: Tariff): VersionChange[] {
  return figureChanges(before, after).filter(
    ({ percent }) => percent !== '' && Exact.of(percent).abs().compare(LARGE_MOVE_PERCENT) > 0,
  );
}

/** Every figure and tax rate that differs, for the audit trail. */
export function changesBetween(before: Tariff, after: Tariff): { what: string; before: string; after: string }[] {
  const figures = figureChanges(before, after).map((it) => ({
    what: `${it.name} of ${it.schedule}, version ${it.version}`,
    before: it.before,
    after: it.after,
  }));
  const old = before.definition.tax.map(describeTax);
  const fresh = after.definition.tax.map(describeTax);
  const rateOn = ({ definition }: Tariff, rate: TaxRate): string => {
    const found = ratesOn(definition.tax, rate.from).find((it) => taxKey(it) === taxKey(rate));
    return found ? describeTax(found) : '';
  };
  const rates = [...before.definition.tax, ...after.definition.tax].filter(
    (it) => old.includes(describeTax(it)) !== fresh.includes(describeTax(it)),
  );
  const taxes = new Map(rates.map((rate) => [`${taxTitle(rate).toLowerCase()} from ${rate.from}`, rate]));
  return [
    ...figures,
    ...[...taxes].map(([what, rate]) => ({ what, before: rateOn(before, rate), after: rateOn(after, rate) })),
  ];
}
