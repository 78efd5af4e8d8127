import type { DeclaredMeter } from '../../calendar/records.js';
import { faultBetween, type Interval } from '../../calendar/registers/register.js';
import { byAccount, unique } from '../../core/collections.js';
import { addPeriods, later, periodOf, shareDays, type Periods, type Span } from '../../core/dates.js';
import { meterKey } from '../../core/meter-names.js';
import { loadMeters } from '../../customers/meters.js';
import { accountsOf, loadTenancies, type Tenancy, type Tenant } from '../../customers/tenancies.js';
import { sql, type Session } from '../../db/session.js';
import { amongAccounts, type Accounts } from '../../db/sql.js';
import { describeDifferences, type Declarer } from './declarations.js';
import type { Finding } from './findings.js';

/** A meter must take up for a new tenant where it left off for the last. Otherwise water is on two bills, or none. */

/** A yearly account's first read may end this many months after its service began. */
const FIRST_READ_MONTHS = 24;

export interface RegisterBreak extends Finding {
  readonly account: string;
  /** Of the new tenant's first read. */
  readonly period: string;
}

/** A read, with the readings or the intervals at its two ends if it comes of any. */
interface Advance extends Span {
  readonly account: string;
  readonly meter: string;
  readonly period: string;
  readonly opening: string | null;
  readonly closing: string | null;
  readonly intervals: readonly Interval[] | null;
}

/** One tenant's last read of a meter, and the next tenant's first. */
interface Seam {
  readonly last: Advance;
  readonly first: Advance;
  /** The next tenant has no earlier read of the meter. */
  readonly isFresh: boolean;
}

function describeReadings({ last, first }: Seam): string[] {
  if (last.closing === null || first.opening === null || last.closing === first.opening) return [];
  const left = `Meter ${first.meter} stood at ${last.closing} on ${last.to} for account ${last.account}`;
  return [`${left}, but at ${first.opening} on ${first.from} for this one.`];
}

function describeIntervals({ last, first, isFresh }: Seam): string[] {
  const closing = last.intervals?.at(-1);
  const opening = first.intervals?.[0];
  if (!closing || !opening) return [];
  // Only a feed's first read takes in the interval that it opens with. Any other starts where that one ends.
  const fault = faultBetween(closing, isFresh ? opening : { ...opening, interval_minutes: 0 });
  if (!fault) return [];
  const moment = ({ date, time }: Interval): string => `${time.slice(0, 5)} on ${date}`;
  const ends = `Its last for account ${last.account} ends at ${moment(closing)}, and its first for this one at ${moment(opening)}.`;
  return [`Intervals of meter ${first.meter} ${fault}. ${ends}`];
}

function seamsOf({ own, others }: Tenancy, readsOf: (tenant: Tenant) => Advance[]): Seam[] {
  const ours = readsOf(own);
  const theirs = others.flatMap(readsOf);
  return unique(own.days.map((days) => ours.find((it) => shareDays(it, days)))).flatMap((first) => {
    if (!first) return [];
    const before = [...theirs, ...ours].filter((it) => it.to <= first.from);
    const lastDay = before.map((it) => it.to).reduce(later, '');
    const last = theirs.find((it) => it.to === lastDay);
    // Days that both accounts have a read of are for the check on shared meters.
    const isSpanned = theirs.some((it) => it.from < first.from && it.to > lastDay);
    return last && !isSpanned ? [{ last, first, isFresh: first === ours[0] }] : [];
  });
}

function breaksOf(
  tenancy: Tenancy,
  advances: ReadonlyMap<string, Advance[]>,
  metersOf: (account: string) => readonly DeclaredMeter[],
): RegisterBreak[] {
  const breaksAmong = (isWanted: (read: Advance) => boolean, describe: (seam: Seam) => string[]): RegisterBreak[] => {
    const readsOf = ({ account }: Tenant): Advance[] =>
      (advances.get(account) ?? []).filter((it) => meterKey(it.meter) === tenancy.key && isWanted(it));
    return seamsOf(tenancy, readsOf).flatMap((seam) => {
      const { account, period } = seam.first;
      return describe(seam).map((message): RegisterBreak => ({ account, period, code: 'register-break', message }));
    });
  };
  const declarerOf = ({ account }: Advance): Declarer => ({ account, meters: metersOf(account) });
  const describeDeclarations = ({ last, first }: Seam): string[] =>
    describeDifferences(first.meter, declarerOf(last), declarerOf(first));
  return [
    ...breaksAmong((read) => read.opening !== null && read.closing !== null, describeReadings),
    ...breaksAmong((read) => read.intervals !== null, describeIntervals),
    ...breaksAmong(() => true, describeDeclarations),
  ];
}

function loadAdvances(session: Session, accounts: readonly string[]): Promise<Advance[]> {
  const isShown = sql`interval_minutes is null and (register is null or r.gallons is not null)`;
  return session.rows(sql<Advance>`
    select r.account, r.meter, r.from_date as "from", r.to_date as "to", r.period, opening, closing, intervals
    from current_reads r, lateral (
      select
        string_agg(trim_scale(reading)::text, ' and ' order by place) filter (where ${isShown} and place % 2 = 1) as opening,
        string_agg(trim_scale(reading)::text, ' and ' order by place) filter (where ${isShown} and place % 2 = 0) as closing,
        json_agg(json_build_object('date', date, 'time', time, 'interval_minutes', interval_minutes) order by place)
          filter (where interval_minutes is not null) as intervals
      from unnest(r.reading_ids) with ordinality ends (id, place) join readings using (id)) registers
    where ${amongAccounts(accounts, 'r.account')} order by r.to_date, r.id`);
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
  const advances = byAccount(await loadAdvances(session, tenants));
  const meters = await loadMeters(session, tenants);
  return byAccount(tenancies.flatMap((tenancy) => breaksOf(tenancy, advances, (account) => meters.of(account))));
}
