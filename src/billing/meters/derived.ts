import { Change } from '../../audit/change.js';
import { declarationOf, roleOf, spanOfRead, type Dated } from '../../calendar/reads.js';
import type { DeclaredMeter, StoredRead } from '../../calendar/records.js';
import { deriveReads } from '../../calendar/registers/derive.js';
import { stretchesOf, termFor, timelinesOf, type Timeline } from '../../calendar/service.js';
import { displacedEstimates, trueUpsOf } from '../../calendar/true-up.js';
import { byAccount, groupBy } from '../../core/collections.js';
import { NEVER, periodOf, shareDays, type Periods } from '../../core/dates.js';
import { loadMeters } from '../../customers/meters.js';
import { loadBatch, NO_LOOKBACK } from '../../customers/records.js';
import { loadTerms } from '../../customers/terms.js';
import type { New, Read, SealedTables } from '../../db/schema.js';
import { db, Session, sql } from '../../db/session.js';
import { amongAccounts } from '../../db/sql.js';
import { meteringOf } from '../../engine/tariff/metering.js';
import type { Utility } from '../../office/context.js';
import { extendReach, type Reach } from '../corrections/review.js';
import { loadHandovers, withHandover } from './handover.js';
import { loadResolutions } from './resolution.js';

/** Keeps what is derived from an account's readings and reads in line with them: reads by register, and true-ups. */

const ALL_PERIODS: Periods = { first: '', last: '9000-01' };

/** Makes the stored rows equal the wanted ones. */
async function bringIntoLine<Table extends 'reads' | 'true_ups'>(
  change: Change,
  table: Table,
  stored: readonly SealedTables[Table][],
  wanted: readonly New<SealedTables[Table]>[],
  identity: (row: New<SealedTables[Table]>) => unknown[],
): Promise<Record<'gone' | 'fresh', New<SealedTables[Table]>[]>> {
  const keyOf = (row: New<SealedTables[Table]>): string => JSON.stringify(identity(row));
  const [storedByKey, wantedByKey] = [groupBy(stored, keyOf), groupBy(wanted, keyOf)];
  const gone = [...storedByKey].flatMap(([key, rows]) => (wantedByKey.has(key) ? [] : rows));
  const fresh = [...wantedByKey].flatMap(([key, rows]) => (storedByKey.has(key) ? [] : rows));
  await change.retire(table, gone);
  await change.add(table, fresh);
  return { gone, fresh };
}

async function readsOfReadings(session: Session, utility: Utility, accounts: readonly string[]): Promise<New<Read>[]> {
  const { tariff, settings } = utility;
  const readings = byAccount(
    await session.rows(db.selectFrom('current_readings').selectAll().where(amongAccounts(accounts))),
  );
  if (readings.size === 0) return [];
  const batch = await loadBatch(session, tariff, [...readings.keys()], ALL_PERIODS, NO_LOOKBACK);
  const handovers = await loadHandovers(session, [...readings.keys()]);
  const resolutionsOf = await loadResolutions(session, [...readings.keys()]);
  const tolerance = { gallonsPer: tariff.gallonsPer, jitterGallons: settings.register_jitter_gallons };
  return [...readings].flatMap(([account, own]) => {
    const records = batch.of(account);
    const known = withHandover(own, records.meters, handovers.get(account));
    const gauge = { ...tolerance, resolutionOn: resolutionsOf(account) };
    const derived = deriveReads(known.readings, { ...records, meters: known.meters }, utility, gauge);
    return derived.map((read) => ({ ...read, account, line: null }));
  });
}

async function refreshRegisterReads(
  change: Change,
  utility: Utility,
  accounts: readonly string[],
  reach: Reach,
): Promise<void> {
  const stored = await change.session.rows(
    db.selectFrom('current_reads').selectAll().where(amongAccounts(accounts)).where('origin', '=', 'register'),
  );
  const wanted = await readsOfReadings(change.session, utility, accounts);
  const { gone, fresh } = await bringIntoLine(change, 'reads', stored, wanted, (it) => [
    it.account,
    it.meter,
    it.from_date,
    it.to_date,
    it.period,
    it.gallons,
    it.kind,
    it.reading_ids,
    it.note,
  ]);
  const starts = new Set(fresh.map((read) => `${read.account} ${read.from_date}`));
  for (const read of fresh) extendReach(reach, read.account, read.period);
  for (const { account, from_date: from, period } of gone)
    extendReach(reach, account, starts.has(`${account} ${from}`) ? period : periodOf(from));
}

function displacedOf(
  { tariff }: Utility,
  reads: readonly Read[],
  timelines: readonly Timeline[],
  meters: readonly DeclaredMeter[],
): StoredRead[] {
  const stretches = timelines.flatMap(stretchesOf);
  const removal = (meter: string): string => declarationOf(meter, meters)?.removed ?? NEVER;
  const isInUse = (read: Dated): boolean =>
    read.from_date < removal(read.meter) && stretches.some((it) => shareDays(it, spanOfRead(read)));
  const closings = stretches.map((it) => it.to).filter((day) => !stretches.some((it) => it.from <= day && day < it.to));
  const endingsOf = (meter: string): string[] => [...closings, removal(meter)].filter((day) => day !== NEVER);
  const monthsOf = (read: Dated): number =>
    Math.min(...timelines.map((timeline) => meteringOf(tariff, termFor(timeline, read.to_date).schedule).months));
  // Only a meter of its own role can have replaced one. A read that names none could be of any.
  const isUnnamed = reads.some((read) => read.meter === '');
  const byRole = groupBy(reads, (read) => isUnnamed || roleOf(read.meter, meters));
  return [...byRole.values()].flatMap((own) => displacedEstimates(own, isInUse, endingsOf, monthsOf));
}

async function refreshTrueUps(
  change: Change,
  utility: Utility,
  accounts: readonly string[],
  reach: Reach,
): Promise<void> {
  const { session } = change;
  const estimated = db
    .selectFrom('reads')
    .select('account')
    .where(amongAccounts(accounts))
    .where('kind', '=', sql.lit('estimated'));
  const reads = await session.rows(
    db.selectFrom('current_reads').selectAll().where('account', 'in', estimated).orderBy('id'),
  );
  const readsOf = byAccount(reads);
  const terms = await loadTerms(session, [...readsOf.keys()]);
  const meters = await loadMeters(session, [...readsOf.keys()]);
  const displaced: StoredRead[] = [];
  const wanted = [...readsOf].flatMap(([account, own]) => {
    const out = displacedOf(utility, own, timelinesOf(terms.of(account)), meters.of(account));
    displaced.push(...out);
    return trueUpsOf(own.filter((read) => !out.includes(read))).map((trueUp) => ({ ...trueUp, account }));
  });
  await change.retire('reads', displaced);
  const stored = await session.rows(db.selectFrom('current_true_ups').selectAll().where(amongAccounts(accounts)));
  const { gone, fresh } = await bringIntoLine(change, 'true_ups', stored, wanted, (it) => [
    it.read_id,
    it.from_date,
    it.gallons,
    it.note,
  ]);
  const changed = new Set([...displaced.map((read) => read.id), ...[...gone, ...fresh].map((it) => it.read_id)]);
  for (const read of reads) if (changed.has(read.id)) extendReach(reach, read.account, read.period);
}

/** Extends `reach` to whatever changed. Returns whether any of them had readings that were put off. */
export async function refreshDerived(
  change: Change,
  utility: Utility,
  accounts: readonly string[],
  reach: Reach,
): Promise<boolean> {
  const putOff = await change.session.rows(
    db.deleteFrom('underived_accounts').where(amongAccounts(accounts)).returning('account'),
  );
  await refreshRegisterReads(change, utility, accounts, reach);
  await refreshTrueUps(change, utility, accounts, reach);
  return putOff.length > 0;
}
