import { declarationOf } from '../../calendar/reads.js';
import type { DeclaredMeter } from '../../calendar/records.js';
import { byAccount, unique } from '../../core/collections.js';
import { addPeriods, later, periodOf, shareDays, type Periods } from '../../core/dates.js';
import { Exact } from '../../core/exact.js';
import { meterKey } from '../../core/meter-names.js';
import { loadMeters } from '../../customers/meters.js';
import { accountsOf, loadTenancies, type Tenancy, type Tenant } from '../../customers/tenancies.js';
import { sql, type Session } from '../../db/session.js';
import { amongAccounts, type Accounts } from '../../db/sql.js';
import type { Finding } from './findings.js';

/** A register must take up for a new tenant where it left off for the last. Otherwise water is on two bills, or none. */

/** A yearly account's first read may end this many months after its service began. */
const FIRST_READ_MONTHS = 24;

export interface RegisterBreak extends Finding {
  readonly account: string;
  /** Of the new tenant's first read. */
  readonly period: string;
}

interface Advance {
  readonly account: string;
  readonly meter: string;
  readonly from: string;
  readonly to: string;
  readonly period: string;
  readonly opening: string;
  readonly closing: string;
}

type MetersOf = (account: string) => readonly DeclaredMeter[];

/** A move copies a meter's declaration, and a correction may then reach only one of the copies. */
function describeMultipliers(last: Advance, first: Advance, metersOf: MetersOf): string | undefined {
  const [theirs, own] = [last, first].map((it) => declarationOf(it.meter, metersOf(it.account))?.multiplier);
  if (!theirs || !own || Exact.of(theirs).equals(Exact.of(own))) return undefined;
  return `Meter ${first.meter} has a multiplier of ${theirs} for account ${last.account}, but ${own} for this one. Import the right one with --correct.`;
}

function describeReadings(last: Advance, first: Advance): string | undefined {
  if (last.closing === first.opening) return undefined;
  const left = `Meter ${first.meter} stood at ${last.closing} on ${last.to} for account ${last.account}`;
  return `${left}, but at ${first.opening} on ${first.from} for this one.`;
}

function breaksOf(
  { key, own, others }: Tenancy,
  advances: ReadonlyMap<string, Advance[]>,
  metersOf: MetersOf,
): RegisterBreak[] {
  const readsOf = ({ account }: Tenant): Advance[] =>
    (advances.get(account) ?? []).filter((it) => meterKey(it.meter) === key);
  const theirs = others.flatMap(readsOf);
  return unique(own.days.map((days) => readsOf(own).find((it) => shareDays(it, days)))).flatMap((first) => {
    if (!first) return [];
    const before = [...theirs, ...readsOf(own)].filter((it) => it.to <= first.from);
    const lastDay = before.map((it) => it.to).reduce(later, '');
    const last = theirs.find((it) => it.to === lastDay);
    // Days that both accounts have a read of are for the check on shared meters.
    const isSpanned = theirs.some((it) => it.from < first.from && it.to > lastDay);
    if (!last || isSpanned) return [];
    return [describeReadings(last, first), describeMultipliers(last, first, metersOf)]
      .filter((message) => message !== undefined)
      .map((message): RegisterBreak => ({
        account: own.account,
        period: first.period,
        code: 'register-break',
        message,
      }));
  });
}

export async function loadRegisterBreaks(
  session: Session,
  accounts: Accounts,
  { first }: Periods,
): Promise<Map<string, RegisterBreak[]>> {
  const since = addPeriods(first, -FIRST_READ_MONTHS);
  const tenancies = (await loadTenancies(session, accounts)).filter(({ own }) =>
    own.days.some(({ from }) => periodOf(from) >= since),
  );
  if (tenancies.length === 0) return new Map();
  const tenants = unique(tenancies.flatMap(accountsOf));
  const advances = await session.rows(sql<Advance>`
    select r.account, r.meter, r.from_date as "from", r.to_date as "to", r.period, opening, closing
    from current_reads r, lateral (
      select string_agg(trim_scale(reading)::text, ' and ' order by place) filter (where place % 2 = 1) as opening,
        string_agg(trim_scale(reading)::text, ' and ' order by place) filter (where place % 2 = 0) as closing
      from unnest(r.reading_ids) with ordinality ends (id, place) join readings using (id)
      where interval_minutes is null and (register is null or r.gallons is not null)) registers
    where ${amongAccounts(tenants, 'r.account')} and opening is not null and closing is not null order by r.to_date, r.id`);
  const advancesOf = byAccount(advances);
  const meters = await loadMeters(session, tenants);
  return byAccount(tenancies.flatMap((tenancy) => breaksOf(tenancy, advancesOf, (account) => meters.of(account))));
}
