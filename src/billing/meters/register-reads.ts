import type { Change } from '../../audit/change.js';
import type { Read } from '../../calendar/records.js';
import { deriveReads } from '../../calendar/registers/derive.js';
import type { DerivedRead } from '../../calendar/registers/measure.js';
import { periodOf, type Periods } from '../../core/dates.js';
import { loadReadings } from '../../customers/readings.js';
import { loadBatch, NO_LOOKBACK } from '../../customers/records.js';
import { dayNumber } from '../../db/cells.js';
import { PackedRows, type Packing } from '../../db/packed.js';
import { sql, type Session } from '../../db/session.js';
import { amongAccounts } from '../../db/sql.js';
import type { Utility } from '../../office/context.js';
import { extendReach, type Reach } from '../corrections/review.js';
import { loadHandovers, withHandover } from './handover.js';
import { loadResolutions } from './resolution.js';

/** Keeps the reads that come of register readings in line with those readings. */

const ALL_PERIODS: Periods = { first: '', last: '9000-01' };

interface Stored extends Omit<Read, 'origin'> {
  readonly id: number;
  /** With commas between. */
  readonly readingIds: string;
}

const STORED: Packing<Stored> = {
  columns: [
    'id',
    'meter',
    dayNumber('from_date'),
    dayNumber('to_date'),
    'period',
    'gallons',
    'kind',
    'note',
    "array_to_string(reading_ids, ',')",
  ],
  unpack: (cells) => ({
    id: cells.whole(),
    meter: cells.text(),
    from_date: cells.date(),
    to_date: cells.date(),
    period: cells.period(),
    gallons: cells.text() || null,
    kind: cells.text() as Read['kind'],
    note: cells.text(),
    readingIds: cells.text(),
  }),
  order: (a, b) => a.id - b.id,
};

function isSameRead(stored: Stored, derived: DerivedRead): boolean {
  return (
    stored.to_date === derived.to_date &&
    stored.from_date === derived.from_date &&
    stored.meter === derived.meter &&
    stored.period === derived.period &&
    stored.gallons === derived.gallons &&
    stored.kind === derived.kind &&
    stored.note === derived.note &&
    stored.readingIds === derived.reading_ids.join()
  );
}

async function loadDerivation(
  session: Session,
  utility: Utility,
  accounts: readonly string[],
): Promise<(account: string) => DerivedRead[]> {
  const { tariff, settings } = utility;
  const readings = await loadReadings(session, accounts);
  const read = readings.accounts();
  if (read.length === 0) return () => [];
  const batch = await loadBatch(session, tariff, read, ALL_PERIODS, NO_LOOKBACK);
  const handovers = await loadHandovers(session, read);
  const resolutionsOf = await loadResolutions(session, read);
  const tolerance = { gallonsPer: tariff.gallonsPer, jitterGallons: settings.register_jitter_gallons };
  return (account) => {
    if (!readings.has(account)) return [];
    const records = batch.of(account);
    const known = withHandover(readings.of(account), records.meters, handovers.get(account));
    const gauge = { ...tolerance, resolutionOn: resolutionsOf(account) };
    return deriveReads(known.readings, { ...records, meters: known.meters }, utility, gauge);
  };
}

/** Extends `reach` to whatever changed. */
export async function refreshRegisterReads(
  change: Change,
  utility: Utility,
  accounts: readonly string[],
  reach: Reach,
): Promise<void> {
  const { session } = change;
  const source = sql`current_reads where ${amongAccounts(accounts)} and origin = 'register'`;
  const storedReads = await PackedRows.load(session, source, STORED);
  const derive = await loadDerivation(session, utility, accounts);
  const changes = accounts.map((account) => {
    const stored = storedReads.of(account);
    const derived = derive(account);
    const gone = stored.filter((read) => !derived.some((it) => isSameRead(read, it)));
    const fresh = derived.filter((read) => !stored.some((it) => isSameRead(it, read)));
    for (const { period } of fresh) extendReach(reach, account, period);
    for (const { from_date: from, period } of gone)
      extendReach(reach, account, fresh.some((it) => it.from_date === from) ? period : periodOf(from));
    return { gone, fresh: fresh.map((read) => ({ ...read, account, line: null })) };
  });
  await change.retire(
    'reads',
    changes.flatMap((it) => it.gone),
  );
  await change.add(
    'reads',
    changes.flatMap((it) => it.fresh),
  );
}
