import { cyclesOfRoles } from '../calendar/calendar.js';
import { partsOf, serviceOf } from '../calendar/cycle.js';
import { gallonsOfPart } from '../calendar/history.js';
import { readsOfRoles } from '../calendar/reads.js';
import type { CalendarRules } from '../calendar/records.js';
import { byText, groupBy } from '../core/collections.js';
import { daysBetween, periodsFrom, type Periods } from '../core/dates.js';
import { Exact } from '../core/exact.js';
import { loadBatch, NO_LOOKBACK } from '../customers/records.js';
import type { Read } from '../db/schema.js';
import { db, sql, type Session, type Sql } from '../db/session.js';
import { allOf, amongAccounts } from '../db/sql.js';
import { DELIVERED } from '../engine/tariff/metering.js';
import { METER_ROLES } from '../engine/tariff/schema.js';
import { balancesQuery } from '../ledger/reports.js';
import { noSuchAccount } from '../office/context.js';

/** Accounts as people look them up. */

const FEWEST_PHONE_DIGITS = 7;

export interface AccountRow {
  readonly account: string;
  readonly name: string | null;
  readonly address: string | null;
  readonly schedule: string;
  readonly start: string;
  readonly end: string | null;
}

export interface AccountFilter {
  readonly accounts?: readonly string[];
  /** Words that must each be in the number, the name, an address or another detail, or be a meter's name. */
  readonly search?: string;
  readonly after?: string;
}

function matchesWord(word: string): Sql {
  const pattern = `%${word.replace(/[\\%_]/g, '\\$&')}%`;
  const digits = /^[\d()+.-]+$/.test(word) ? word.replace(/\D/g, '') : '';
  const inDetails = sql`concat_ws(' ', premises, parcel, route, mailing_address, email, phone, owner, notes) collate "default" ilike ${pattern}`;
  const isPhone =
    digits.length >= FEWEST_PHONE_DIGITS && sql`strpos(regexp_replace(phone, '[^0-9]', '', 'g'), ${digits}) > 0`;
  return sql`(concat_ws(' ', account, name, address) collate "default" ilike ${pattern}
    or account in (select account from current_account_details where ${inDetails} or ${isPhone || sql`false`})
    or account in (select account from meter_accounts where meter_key = meter_key(${word})
                   union all select account from current_meters where meter_key(meter) = meter_key(${word})))`;
}

export function accountsQuery({ accounts, search = '', after }: AccountFilter, limit: number | null): Sql<AccountRow> {
  const words = search.split(/\s+/).filter(Boolean).map(matchesWord);
  const latest = (column: string): Sql => sql`
    (select ${sql.ref(column)} from current_account_terms t where t.account = a.account and ${sql.ref(column)} is not null order by start_date desc limit 1)`;
  return sql`
    select account, ${latest('name')} as name, ${latest('address')} as address, schedule, start, "end"
    from (select distinct account from current_account_terms
          where ${allOf(accounts && amongAccounts(accounts), after && sql`account > ${after}`, ...words)} order by account limit ${limit}) a,
      lateral (
        select string_agg(schedule, '+' order by service) as schedule, min(opened) as start, case when bool_and(end_date is not null) then max(end_date) end as "end"
        from (select distinct on (service) service, schedule, end_date, min(start_date) over () as opened
              from current_account_terms t where t.account = a.account order by service, start_date desc) services) terms
    order by account`;
}

export async function accountsByNumber(
  session: Session,
  accounts: readonly string[],
): Promise<Map<string, AccountRow>> {
  const rows = await session.rows(accountsQuery({ accounts }, accounts.length));
  return new Map(rows.map((row) => [row.account, row]));
}

export interface MonthlyUse {
  readonly account: string;
  readonly period: string;
  /** Undefined for a period with no read. */
  readonly gallons: string | undefined;
  readonly days: number;
}

/** Water delivered in each period's cycles or, for an account that has only a wastewater meter, what that showed. */
export async function monthlyUse(
  session: Session,
  rules: CalendarRules,
  accounts: readonly string[],
  periods: Periods,
): Promise<(account: string) => MonthlyUse[]> {
  const batch = await loadBatch(session, rules.tariff, accounts, periods, NO_LOOKBACK);
  const wanted = periodsFrom(periods.first, periods.last);
  return (account) => {
    const records = batch.of(account);
    const [timeline] = records.timelines.toSorted(byText((terms) => terms[0]?.start ?? ''));
    if (!timeline || records.reads.length === 0) return [];
    const hasDelivered = readsOfRoles(records.reads, records.meters, DELIVERED).length > 0;
    const cycles = cyclesOfRoles(serviceOf(timeline, records, rules), hasDelivered ? DELIVERED : METER_ROLES);
    const partsByPeriod = groupBy(cycles.flatMap(partsOf), (part) => part.period);
    return wanted.map((period) => {
      const parts = partsByPeriod.get(period);
      const days = (parts ?? []).reduce((sum, part) => sum + daysBetween(part.from, part.to), 0);
      return {
        account,
        period,
        days,
        gallons:
          parts &&
          Exact.sum(parts.map((it) => gallonsOfPart(it)))
            .round(2)
            .toString(),
      };
    });
  };
}

export async function loadAccount(session: Session, account: string): Promise<AccountRow> {
  const row = (await accountsByNumber(session, [account])).get(account);
  if (!row) throw noSuchAccount(account);
  return row;
}

export async function accountWithBalance(session: Session, account: string): Promise<AccountRow & { balance: string }> {
  return { ...(await loadAccount(session, account)), ...(await session.one(balancesQuery({ account }))) };
}

export function recentReads(session: Session, account: string, limit: number): Promise<Read[]> {
  return session.rows(
    db
      .selectFrom('current_reads')
      .selectAll()
      .where('account', '=', account)
      .orderBy('period', 'desc')
      .orderBy('to_date', 'desc')
      .orderBy('meter')
      .limit(limit),
  );
}
