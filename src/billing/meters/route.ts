import { needsRead } from '../../calendar/cycle.js';
import { declarationOf, declarationOfRegister, ONE_ROUND_DAYS } from '../../calendar/reads.js';
import { termFor, timelinesOf } from '../../calendar/service.js';
import { byAccount } from '../../core/collections.js';
import { addDays, daysBetween, earlier, later, NEVER, periodOf } from '../../core/dates.js';
import { isSameMeter, mayBeOneRegister } from '../../core/meter-names.js';
import { requireGroup } from '../../customers/groups.js';
import { loadTerms } from '../../customers/terms.js';
import type { Meter, Read, Reading } from '../../db/schema.js';
import { db, Session, sql, type Sql } from '../../db/session.js';
import { allOf, amongAccounts, inGroup } from '../../db/sql.js';
import type { Utility } from '../../office/context.js';
import { accountsByNumber } from '../accounts.js';
import { USUAL_CYCLES } from '../assess/facts.js';
import { dailyUse } from '../checks/use.js';

/** The meters that are to be read, each with its last reading and the range in which the next would raise no warning. */

export type RouteStop = {
  readonly route: string;
  readonly account: string;
  readonly name: string;
  readonly address: string;
  readonly meter: string;
  readonly register: string;
  readonly dials: string;
  readonly unit: string;
  readonly multiplier: string;
  readonly last_date: string;
  /** Blank for a meter whose use is given, and not its readings. `low` and `high` are then of use. */
  readonly last_reading: string;
  readonly low: string;
  readonly high: string;
  /** What the last read itself said. Blank where the meter's declaration supplies it, so that correcting that reaches all. */
  readonly stated_unit: string;
  readonly stated_multiplier: string;
  /** The day on which the account's service began. */
  readonly opened: string;
};

export interface RouteChoice {
  /** The day on which they will be read. */
  readonly date?: string;
  readonly route?: string;
  readonly group?: string;
  readonly account?: string;
  /** A read of the day itself counts as the last. */
  readonly includesDay?: boolean;
  /** A meter that was taken out on the day is among them. */
  readonly includesRemoved?: boolean;
}

const ACCOUNTS_AT_ONCE = 1000;

type Gauge = Pick<Reading, 'meter' | 'register' | 'unit' | 'multiplier'> & Partial<Pick<Reading, 'date' | 'reading'>>;

function accountsOnRoute(
  { route, group, account }: RouteChoice,
  date: string,
): Sql<{ account: string; route: string }> {
  return sql`
    select account, route from (
      select account, coalesce(route, '') as route, ${periodOf(date)} as period
      from (select distinct on (account, service) account, end_date from current_account_terms where start_date <= ${date}
            order by account, service, start_date desc) t
      left join current_account_details using (account) where coalesce(end_date, 'infinity') >= ${date}) served
    where ${allOf(route && sql`lower(route) = lower(${route})`, group && inGroup(group), account && sql`account = ${account}`)}
    group by account, route order by route collate "C", account`;
}

/** Those that are declared and in service or, with no declaration, the ones that were read last. */
function gaugesOf(
  meters: readonly Meter[],
  readings: readonly Reading[],
  all: readonly Read[],
  date: string,
  includesRemoved = false,
): Gauge[] {
  // Outfall's own estimate says nothing of how a meter is read.
  const reads = all.filter((it) => it.origin !== 'estimate' || readings.length === 0);
  const lastDay = [...readings.map((it) => it.date), ...reads.map((it) => it.to_date)].reduce(later, '');
  const isInService = ({ installed, removed }: Pick<Meter, 'installed' | 'removed'>): boolean =>
    (installed ?? '') <= date && (date < (removed ?? NEVER) || (includesRemoved && date === removed));
  const isCurrent = (meter: string, day: string): boolean => {
    const declared = declarationOf(meter, meters);
    return declared ? isInService(declared) : daysBetween(day, lastDay) <= ONE_ROUND_DAYS;
  };
  const known: Gauge[] = [
    ...readings.filter((it) => isCurrent(it.meter, it.date)),
    ...reads
      .filter((it) => isCurrent(it.meter, it.to_date))
      .map(({ meter, unit, to_date: date }) => ({ meter, unit, date, register: null, multiplier: null })),
    ...meters.filter(isInService).map(({ meter, register }) => ({ meter, register, unit: null, multiplier: null })),
  ];
  return known.filter(
    (gauge, at) =>
      !known
        .slice(0, at)
        .some((it) => isSameMeter(it.meter, gauge.meter) && mayBeOneRegister(it.register, gauge.register)),
  );
}

function stopOf(
  gauge: Gauge,
  meters: readonly Meter[],
  reads: readonly Read[],
  date: string,
  { tariff, settings }: Utility,
): Omit<RouteStop, 'route' | 'account' | 'name' | 'address' | 'opened'> {
  const declared = declarationOfRegister(gauge, meters);
  const unit = gauge.unit ?? declared?.unit;
  const multiplier = gauge.multiplier ?? declared?.multiplier ?? '1';
  const own = reads.filter((it) => isSameMeter(it.meter, gauge.meter) && Number(it.gallons) > 0);
  const days = gauge.date ? Math.max(0, daysBetween(gauge.date, date)) : 0;
  const perStep =
    Number(tariff.gallonsPer[unit ?? 'gal'].toString()) * (gauge.reading === undefined ? 1 : Number(multiplier));
  const expected = own.length > 0 && !gauge.register ? (dailyUse(own) * days) / perStep : undefined;
  const shown = (advance: number): string =>
    String(
      (Math.floor(Number(gauge.reading ?? 0)) + advance) %
        10 ** (gauge.reading === undefined ? 15 : (declared?.dials ?? 15)),
    );
  return {
    meter: gauge.meter,
    register: gauge.register ?? '',
    dials: String(declared?.dials ?? ''),
    unit: unit ?? '',
    multiplier,
    stated_unit: gauge.unit ?? '',
    stated_multiplier: gauge.multiplier ?? '',
    last_date: gauge.date ?? '',
    last_reading: gauge.reading ?? '',
    low: expected === undefined ? '' : shown(Math.floor(expected / settings.low_use_factor)),
    high: expected === undefined ? '' : shown(Math.ceil(expected * settings.high_use_factor)),
  };
}

export async function* routeStops(
  session: Session,
  utility: Utility,
  choice: RouteChoice,
): AsyncGenerator<RouteStop[]> {
  const { date = utility.today } = choice;
  const before = choice.includesDay ? addDays(date, 1) : date;
  await requireGroup(session, choice.group);
  for await (const served of session.chunks(accountsOnRoute(choice, date), ACCOUNTS_AT_ONCE)) {
    const accounts = served.map((it) => it.account);
    const holders = await accountsByNumber(session, accounts);
    const terms = await loadTerms(session, accounts);
    const meters = byAccount(
      await session.rows(db.selectFrom('current_meters').selectAll().where(amongAccounts(accounts))),
    );
    const readings = byAccount(
      await session.rows(sql<Reading>`
      select distinct on (account, meter_key(meter), register) * from current_readings
      where ${amongAccounts(accounts)} and interval_minutes is null and date < ${before} order by account, meter_key(meter), register, date desc, time desc`),
    );
    const reads = byAccount(
      await session.rows(sql<Read>`
      select * from (select *, row_number() over (partition by account, meter_key(meter) order by to_date desc) as age
                     from current_reads where ${amongAccounts(accounts)} and to_date < ${before}) recent
      where age <= ${USUAL_CYCLES} order by age`),
    );
    yield served.flatMap(({ account, route }) => {
      const declared = meters.get(account) ?? [];
      const used = reads.get(account) ?? [];
      const gauges = gaugesOf(declared, readings.get(account) ?? [], used, date, choice.includesRemoved);
      const timelines = timelinesOf(terms.of(account));
      const opened = timelines.map((timeline) => termFor(timeline, date).opened).reduce(earlier, NEVER);
      const isMetered = timelines.some((timeline) => needsRead(termFor(timeline, date), utility));
      if (gauges.length === 0 && isMetered) gauges.push({ meter: '', register: null, unit: null, multiplier: null });
      const name = holders.get(account)?.name ?? '';
      const address = holders.get(account)?.address ?? '';
      return gauges.map((gauge) => ({
        route,
        account,
        name,
        address,
        opened,
        ...stopOf(gauge, declared, used, date, utility),
      }));
    });
  }
}
