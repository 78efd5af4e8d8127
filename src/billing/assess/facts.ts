import type { Charge, CitywideAverage, Meter, Placement, Sample, WinterAverage } from '../../db/schema.js';
import { sql, type Session } from '../../db/session.js';
import { amongAccounts, type Accounts } from '../../db/sql.js';
import { addPeriods, periodEnd, periodStart } from '../../engine/calendar.js';
import type { InputDefinition } from '../../engine/tariff/schema.js';
import type { Tariff } from '../../engine/tariff/tariff.js';
import { averageYearFor } from '../../engine/winter-average.js';
import { loadAgreements, type LoadedAgreement } from '../../ledger/agreement-store.js';
import type { Settings } from '../../utility/settings.js';
import { loadTimelines, type Timeline } from '../terms.js';
import { byAccount, loadMeters, loadUse, type Use } from '../use.js';

/** How many periods before the billed one show what is usual for an account. */
export const USUAL_PERIODS = 3;

/** The rules under which one period is billed. */
export interface Billing {
  readonly tariff: Tariff;
  readonly settings: Settings;
  readonly period: string;
}

/** All that one account's bill for one period can depend on. */
export interface Facts {
  readonly account: string;
  readonly timelines: readonly Timeline[];
  readonly meters: readonly Meter[];
  readonly reads: readonly Use[];
  readonly samples: readonly Sample[];
  readonly average: Pick<WinterAverage, 'id' | 'gallons'> | undefined;
  /** Once an average has been computed, one carried over from an old system no longer holds. */
  readonly hadAverage: boolean;
  readonly citywide: CitywideAverage | undefined;
  /** Those placed on this period, and those still waiting for a bill. */
  readonly charges: readonly (Charge & { readonly isPlaced: boolean })[];
  readonly agreements: readonly LoadedAgreement[];
  readonly instalments: readonly Placement[];
}

function inputsFrom(tariff: Tariff, source: InputDefinition['source']): [string, InputDefinition][] {
  return Object.entries(tariff.definition.inputs).filter(([, input]) => input.source === source);
}

function lookbackPeriods({ tariff, settings }: Billing, schedules: ReadonlySet<string>): number {
  const used = [...schedules]
    .filter((code) => Object.hasOwn(tariff.definition.schedules, code))
    .flatMap((code) => [...tariff.inputsOf(code).values()]);
  return Math.max(USUAL_PERIODS, settings.estimates_in_a_row - 1, ...used.map((input) => input.periods ?? 0));
}

async function loadAverages(
  session: Session,
  { tariff, period }: Billing,
  accounts: Accounts,
  timelines: ReadonlyMap<string, Timeline[]>,
): Promise<{ own: Map<string, Facts['average']>; hadEarlier: Set<string>; citywide: Facts['citywide'] }> {
  const rule = tariff.definition.winter_average;
  if (!rule) return { own: new Map(), hadEarlier: new Set(), citywide: undefined };
  const year = averageYearFor(rule, period);
  const rows = await session.rows(sql<Pick<WinterAverage, 'id' | 'account' | 'gallons' | 'origin'>>`
    select id, account, gallons, origin from current_winter_averages where ${amongAccounts(accounts)} and year = ${year}`);
  const averages = new Map(
    [...rows, ...rows.filter((row) => row.origin === 'override')].map((row) => [row.account, row]),
  );
  const citywide = await session.first(sql<CitywideAverage>`
    select * from current_citywide_averages where year <= ${year} and gallons is not null order by year desc limit 1`);

  const names = inputsFrom(tariff, 'winter_average').map(([name]) => name);
  const carrying = [...timelines]
    .filter(
      ([account, services]) =>
        !averages.has(account) && services.flat().some((term) => names.some((name) => name in term.inputs)),
    )
    .map(([account]) => account);
  const earlier =
    carrying.length === 0
      ? []
      : await session.rows(sql<{ account: string }>`
    select account from current_winter_averages where ${amongAccounts(carrying)} and year < ${year} and origin = 'computed'`);
  return { own: averages, hadEarlier: new Set(earlier.map((row) => row.account)), citywide };
}

/** A few set-based queries for a whole batch. `alsoFor` names a schedule to load history for besides the accounts' own. */
export async function loadFacts(
  session: Session,
  billing: Billing,
  accounts: Accounts,
  alsoFor?: string,
): Promise<Facts[]> {
  const { period } = billing;
  const among = amongAccounts(accounts);
  const timelines = await loadTimelines(session, accounts);
  const schedules = new Set<string>();
  for (const services of timelines.values())
    for (const terms of services) for (const term of terms) schedules.add(term.schedule);
  if (alsoFor) schedules.add(alsoFor);

  const reads = await loadUse(
    session,
    accounts,
    sql`period between ${addPeriods(period, -lookbackPeriods(billing, schedules))} and ${period}`,
    // A later read that reaches back into this period may overlap one of its reads.
    sql`period > ${period} and stored_from < ${periodEnd(period)}`,
  );
  const meters = await loadMeters(session, accounts);
  const averages = await loadAverages(session, billing, accounts, timelines);
  const samples = byAccount(
    await session.rows(
      sql<Sample>`select * from current_samples where ${among} and date < ${periodStart(addPeriods(period, 4))} order by date, id`,
    ),
  );
  const charges = byAccount(
    await session.rows(sql<Facts['charges'][number]>`
      select c.*, p.id is not null as "isPlaced" from current_charges c left join placements p on p.charge_id = c.id
      where ${amongAccounts(accounts, 'c.account')} and coalesce(p.period = ${period}, c.date < ${periodEnd(period)}) order by c.date, c.id`),
  );
  const agreements = byAccount(await loadAgreements(session, among));
  const instalments = byAccount(
    agreements.size === 0
      ? []
      : await session.rows(
          sql<Placement>`select * from placements where ${among} and period = ${period} and agreement_id is not null order by id`,
        ),
  );
  return [...timelines].map(([account, services]) => ({
    average: averages.own.get(account),
    hadAverage: averages.hadEarlier.has(account),
    citywide: averages.citywide,
    account,
    timelines: services,
    meters: meters.get(account) ?? [],
    reads: reads.get(account) ?? [],
    samples: samples.get(account) ?? [],
    charges: charges.get(account) ?? [],
    agreements: agreements.get(account) ?? [],
    instalments: instalments.get(account) ?? [],
  }));
}
