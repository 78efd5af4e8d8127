import type { Periods } from '../../core/dates.js';
import { PackedRows, type Packing } from '../../db/packed.js';
import type { CitywideAverage, WinterAverage } from '../../db/schema.js';
import { db, Session, sql } from '../../db/session.js';
import { amongAccounts, type Accounts } from '../../db/sql.js';
import { Tariff } from '../../engine/tariff/tariff.js';
import { averageYearFor, drawsOn, type AverageRule } from '../../engine/winter-average.js';
import { citywideAverages } from '../averages/citywide.js';
import { isUnder } from '../averages/rules.js';

/** The averages that an account's bills can draw on. */

interface OwnAverage extends Pick<WinterAverage, 'id' | 'year' | 'gallons'> {
  readonly isOverride: boolean;
  /** How many months each of its readings is of. */
  readonly months: number;
}

/** Under one of the tariff's rules. */
export interface Averages {
  readonly rule: AverageRule;
  /** Of one year's, the one that counts comes last. */
  readonly own: readonly OwnAverage[];
  /** Once an average has been computed, one carried over from an old system no longer holds. */
  readonly firstComputedYear: number | undefined;
  /** One for each year that has been computed, newest first. */
  readonly citywide: readonly CitywideAverage[];
}

const AVERAGE: Packing<OwnAverage> = {
  columns: [
    'id',
    'year',
    'gallons',
    "(origin = 'override')::integer",
    `case when strpos(periods::text, '"months"') > 0 then periods -> 0 ->> 'months' else '1' end`,
  ],
  unpack: (cells) => ({
    id: cells.whole(),
    year: cells.whole(),
    gallons: cells.text(),
    isOverride: cells.whole() === 1,
    months: cells.whole(),
  }),
  order: (a, b) => Number(a.isOverride) - Number(b.isOverride),
};

async function firstComputedYears(
  session: Session,
  tariff: Tariff,
  rule: AverageRule,
  accounts: Accounts,
): Promise<Map<string, number>> {
  const names = Object.entries(tariff.definition.inputs).flatMap(([name, input]) =>
    input.source === 'winter_average' && drawsOn(input, rule) ? name : [],
  );
  const carrying = db
    .selectFrom('account_terms')
    .select('account')
    .where(amongAccounts(accounts))
    .where(sql<boolean>`inputs::jsonb ?| ${names}::text[]`);
  const rows = await session.rows(
    db
      .selectFrom('current_winter_averages')
      .select((eb) => ['account', eb.fn.min('year').as('year')])
      .where('account', 'in', carrying)
      .where('origin', '=', 'computed')
      .where(isUnder(rule))
      .groupBy('account'),
  );
  return new Map(rows.map((row) => [row.account, row.year]));
}

/** The cycles of `irregular` accounts may have parts in the year before. */
async function loadUnderRule(
  session: Session,
  tariff: Tariff,
  rule: AverageRule,
  accounts: Accounts,
  irregular: readonly string[],
  { first, last }: Periods,
): Promise<(account: string) => Averages> {
  const load = (among: Accounts, fromYear: number): Promise<PackedRows<OwnAverage>> =>
    PackedRows.load(
      session,
      sql`current_winter_averages where ${amongAccounts(among)} and ${isUnder(rule)} and year between ${fromYear} and ${averageYearFor(rule, last)}`,
      AVERAGE,
    );
  const usual = await load(accounts, averageYearFor(rule, first));
  const longer = irregular.length > 0 ? await load(irregular, averageYearFor(rule, first) - 1) : undefined;
  const citywide = await citywideAverages(session, rule);
  const firstYears = await firstComputedYears(session, tariff, rule, accounts);
  return (account) => ({
    rule,
    own: (longer?.has(account) ? longer : usual).of(account),
    firstComputedYear: firstYears.get(account),
    citywide,
  });
}

export async function loadAverages(
  session: Session,
  tariff: Tariff,
  accounts: Accounts,
  irregular: readonly string[],
  periods: Periods,
): Promise<(account: string) => Averages[]> {
  const loaded: ((account: string) => Averages)[] = [];
  for (const rule of tariff.averages)
    loaded.push(await loadUnderRule(session, tariff, rule, accounts, irregular, periods));
  return (account) => loaded.map((of) => of(account));
}

export function ownAverageFor({ own }: Averages, year: number): OwnAverage | undefined {
  return own.findLast((it) => it.year === year);
}

export function takesCarriedAverage({ firstComputedYear }: Averages, year: number): boolean {
  return (firstComputedYear ?? year) >= year;
}

/** With none for the year, the most recent one holds. */
export function citywideFor({ citywide }: Averages, year: number): CitywideAverage | undefined {
  return citywide.find((it) => it.year <= year && it.gallons !== null);
}

/** A part of a cycle takes the average of its own period, if that year's were ever computed. */
export function averageYear({ rule, citywide }: Averages, partPeriod: string, period: string): number {
  const year = averageYearFor(rule, partPeriod);
  return partPeriod === period || citywide.some((it) => it.year === year) ? year : averageYearFor(rule, period);
}
