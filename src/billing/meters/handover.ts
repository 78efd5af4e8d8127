import { declarationOf } from '../../calendar/reads.js';
import type { DeclaredMeter } from '../../calendar/records.js';
import type { Reading } from '../../calendar/registers/register.js';
import { settleEstimates, type Settled } from '../../calendar/registers/settle.js';
import { byAccount, byText, groupBy, unique } from '../../core/collections.js';
import type { Span } from '../../core/dates.js';
import { isSameMeter, mayBeOneRegister, meterKey } from '../../core/meter-names.js';
import { loadMeters } from '../../customers/meters.js';
import { accountsOf, loadTenancies, type Tenancy } from '../../customers/tenancies.js';
import type { Reading as StoredReading } from '../../db/schema.js';
import { db, Session, sql } from '../../db/session.js';
import { amongAccounts } from '../../db/sql.js';

/** A meter is one thing across its tenants: one reading serves both sides of a move, and one declaration serves all. */

export interface Handover {
  readonly readings: Reading[];
  readonly meters: DeclaredMeter[];
  readonly settled: Map<number, Settled>;
}

/** The days on which one account's service stops as the other's starts. */
function handoverDays(own: readonly Span[], other: readonly Span[]): string[] {
  return [
    ...own.filter((it) => other.some(({ to }) => to === it.from)).map((it) => it.from),
    ...own.filter((it) => other.some(({ from }) => from === it.to)).map((it) => it.to),
  ];
}

/** Readings that name no register are of the meter's only one, if it has only one. */
function byRegister(readings: readonly Reading[]): (readonly Reading[])[] {
  const groups = groupBy(readings, (it) => meterKey(it.register ?? ''));
  return [...groups.keys()].filter(Boolean).length > 1 ? [...groups.values()] : [readings];
}

/** Every reading of the accounts that have an estimate on one of these days, and of those that share their meters. */
async function loadAroundEstimates(
  session: Session,
  tenancies: readonly Tenancy[],
  onDays: readonly StoredReading[],
): Promise<Map<string, Reading[]>> {
  const estimated = new Set(onDays.filter((it) => it.kind === 'estimated').map((it) => it.account));
  const accounts = tenancies.map(accountsOf).filter((tenants) => tenants.some((it) => estimated.has(it)));
  if (accounts.length === 0) return new Map();
  const query = db
    .selectFrom('current_readings')
    .selectAll()
    .where(amongAccounts(unique(accounts.flat())))
    .where('interval_minutes', 'is', null);
  return byAccount(await session.rows(query));
}

/** By account, what it may take from those who had its meters before or after it. */
export async function loadHandovers(session: Session, accounts: readonly string[]): Promise<Map<string, Handover>> {
  const tenancies = await loadTenancies(session, accounts);
  if (tenancies.length === 0) return new Map();
  const tenants = unique(tenancies.flatMap(accountsOf));
  const meters = await loadMeters(session, tenants);
  const days = unique(tenancies.flatMap(({ own, others }) => others.flatMap((it) => handoverDays(own.days, it.days))));
  const onDays = await session.rows(
    db
      .selectFrom('current_readings')
      .selectAll()
      .where(amongAccounts(tenants))
      .where(sql<boolean>`date = any(${days}::date[])`),
  );
  const readings = byAccount(onDays);
  const around = await loadAroundEstimates(session, tenancies, onDays);

  const handovers = new Map<string, Handover>();
  for (const tenancy of tenancies) {
    const { key, own, others } = tenancy;
    const handover = handovers.get(own.account) ?? { readings: [], meters: [], settled: new Map<number, Settled>() };
    handovers.set(own.account, handover);
    const isOfMeter = ({ meter }: { meter: string }): boolean => meterKey(meter) === key;
    for (const { account, days } of others) {
      const moves = handoverDays(own.days, days);
      handover.readings.push(...(readings.get(account) ?? []).filter((it) => isOfMeter(it) && moves.includes(it.date)));
      handover.meters.push(...meters.of(account).filter(isOfMeter));
    }
    const ofAll = accountsOf(tenancy).flatMap((account) => (around.get(account) ?? []).filter(isOfMeter));
    const allMoves = others.flatMap((it) => handoverDays(own.days, it.days));
    // Both tenants must come to the same reading, so both go by the newest declaration.
    const declared = accountsOf(tenancy).flatMap((account) => meters.of(account).filter(isOfMeter));
    declared.sort((a, b) => b.id - a.id);
    for (const ofRegister of byRegister(ofAll.sort(byText((it) => `${it.date} ${it.time}`))))
      for (const [id, value] of settleEstimates(ofRegister, declared, allMoves)) handover.settled.set(id, value);
  }
  return handovers;
}

/** An account's own readings and declarations come first, except that an actual reading replaces an estimated one. */
export function withHandover(
  readings: readonly Reading[],
  meters: readonly DeclaredMeter[],
  handover?: Handover,
): Omit<Handover, 'settled'> {
  const lent = (handover?.readings ?? []).filter((it) => it.interval_minutes === null);
  const isOfSameDay = (a: Reading, b: Reading): boolean =>
    a.date === b.date && isSameMeter(a.meter, b.meter) && mayBeOneRegister(a.register, b.register);
  const kept = readings.filter(
    (own) => own.kind === 'actual' || !lent.some((it) => it.kind === 'actual' && isOfSameDay(it, own)),
  );
  const isLacked = (other: Reading): boolean =>
    !kept.some((it) => isOfSameDay(it, other) || (it.interval_minutes !== null && isSameMeter(it.meter, other.meter)));
  const undeclared = (handover?.meters ?? []).filter((it) => !declarationOf(it.meter, meters));
  return {
    readings: [...kept, ...lent.filter(isLacked)].map((it) =>
      handover?.settled.has(it.id) ? { ...it, ...handover.settled.get(it.id) } : it,
    ),
    meters: [...meters, ...undeclared.sort((a, b) => b.id - a.id)],
  };
}
