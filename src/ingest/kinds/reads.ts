import { lastSettledPeriod } from '../../billing/corrections/follow-through.js';
import { declarationOf, PERIOD_LEEWAY } from '../../calendar/reads.js';
import type { DeclaredMeter } from '../../calendar/records.js';
import { truesUp } from '../../calendar/true-up.js';
import { unique } from '../../core/collections.js';
import { earlier, later, monthsBetween, periodOf, type Span } from '../../core/dates.js';
import { Exact } from '../../core/exact.js';
import { loadMeters } from '../../customers/meters.js';
import { PackedRows } from '../../db/packed.js';
import type { New, Read } from '../../db/schema.js';
import { db, sql } from '../../db/session.js';
import { listOfText } from '../../db/sql.js';
import {
  ACCOUNT,
  accountIn,
  compoundMetersIn,
  FROM,
  KIND,
  kindIn,
  latestReadDate,
  METER,
  meterOnAccount,
  MULTIPLIER,
  plausibleDate,
  PREVIOUS,
  READING,
  REGISTER,
  TO,
  UNIT,
  USAGE,
} from '../columns.js';
import type { Importer, ImportLayout, ImportScene, Relation } from '../importer.js';
import type { Column } from '../table/header.js';
import { Row } from '../table/row.js';
import { FileError } from '../table/source.js';
import { A_MULTIPLIER, A_UNIT, A_VOID_MARK, AN_ADJUSTMENT, isVoid, STATUS } from '../wariness.js';
import { usageReader } from './usage.js';

const MAX_USAGE_DIGITS = 11;

/** Reads that share a first or last day are two accounts of one cycle. Others that overlap are for the checks to find. */
function relate(fresh: New<Read>, stored: New<Read>): Relation {
  const sameStart = fresh.from_date === stored.from_date;
  const sameEnd = fresh.to_date === stored.to_date;
  if (stored.origin !== 'file' || !(sameStart || sameEnd)) return 'unrelated';
  if (truesUp(fresh, stored) || truesUp(stored, fresh)) return 'unrelated';
  return sameStart &&
    sameEnd &&
    fresh.gallons === stored.gallons &&
    fresh.kind === stored.kind &&
    fresh.period === stored.period
    ? 'same'
    : 'conflict';
}

function declaredFor(meter: string, meters: readonly DeclaredMeter[]): DeclaredMeter | undefined {
  return meter === '' && meters.length === 1 ? meters[0] : declarationOf(meter, meters);
}

/** Where a row gives no period of its own, that is the month of `to`. */
export type SpanOfRow = (row: Row, account: string) => Span & { readonly note?: string };

export function requireUnit({ table }: ImportScene): void {
  if (
    !table.has('unit') &&
    !table.conventions.mapping.unit &&
    !table.conventions.positions.get('usage')?.measure?.unit
  ) {
    throw new FileError(
      table.file.name,
      undefined,
      'nothing says what unit the usage is in. Add a "unit" column, or give --unit gal, kgal, ccf, cf or m3.',
    );
  }
}

export async function readImporter(scene: ImportScene, spanOf: SpanOfRow): Promise<Importer<'reads'>> {
  const {
    change: { session },
    utility,
    table,
  } = scene;
  requireUnit(scene);
  const usageOf = usageReader(scene);
  const settled = await lastSettledPeriod(session, utility);
  const estimated = await session.rows(
    db.selectFrom('reads').select('account').distinct().where('kind', '=', sql.lit('estimated')),
  );
  const withEstimates = new Set(estimated.map((row) => row.account));
  let compound = new Set<string>();
  let meters: PackedRows<DeclaredMeter> | undefined;
  let firstPeriod = '9999-12';
  let lastPeriod = '';
  return {
    table: 'reads',
    noun: 'read',
    async prepare(rows) {
      if (table.has('register')) compound = compoundMetersIn(rows);
      if (table.has('previous'))
        meters = await loadMeters(
          session,
          unique(rows.map((row) => row.cell('account'))).filter((it) => !it.includes('\0')),
        );
    },
    parse(row) {
      const account = accountIn(row);
      const kind = kindIn(row);
      const { from, to, note = null } = spanOf(row, account);
      if (compound.size > 0 && compound.has(meterOnAccount(account, row.cell('meter'))))
        row.fail(
          'register',
          "this meter has several. Give their use added up in one row, or import each one's readings.",
        );
      if (to <= from) row.fail('to', `${to} is not after the start, ${from}. Check the dates.`);
      const period = row.optional('period', 'period') ?? periodOf(to);
      if (Math.abs(monthsBetween(to, period)) > PERIOD_LEEWAY) {
        row.fail('period', `${period} is over ${PERIOD_LEEWAY} months from the read's end, ${to}. Check both.`);
      }
      const { amount: usage, unit } = usageOf(row, meters && declaredFor(row.cell('meter'), meters.of(account)));
      if (usage.length > MAX_USAGE_DIGITS && !usage.slice(0, MAX_USAGE_DIGITS + 1).includes('.'))
        row.fail('usage', `${usage} is too large to be a read. Check it.`);
      if (!unit) return row.fail('unit', 'it is blank. Fill it in.');
      const gallons = unit === 'gal' ? usage : Exact.of(usage).times(utility.tariff.gallonsPer[unit]).toString();
      return {
        account,
        meter: row.id('meter'),
        from_date: from,
        to_date: to,
        period,
        usage,
        unit,
        gallons,
        kind,
        origin: 'file',
        line: row.line,
        reading_ids: null,
        note,
      };
    },
    // OFFSET 0 keeps this one index probe for each row, whatever the planner believes of a table that is filling up.
    stored: (records) =>
      session.rows(sql<Read>`
        select distinct r.*
        from unnest(${listOfText(records.map((it) => it.account))}, ${listOfText(records.map((it) => it.meter))}, ${listOfText(records.map((it) => it.from_date))}::date[], ${listOfText(records.map((it) => it.to_date))}::date[]) f (account, meter, from_date, to_date),
          lateral (select * from current_reads where account = f.account and meter = coalesce(f.meter, '') and to_date > f.from_date and from_date < f.to_date offset 0) r`),
    key: (read) => `${read.account}\n${read.meter}`,
    relate,
    describe: (read) => `${read.usage} ${read.unit} from ${read.from_date} to ${read.to_date}, ${read.kind}`,
    reach(read, neighbours) {
      const since = earlier(read.period, neighbours.length > 0 ? periodOf(read.from_date) : read.period);
      if (read.kind === 'estimated') withEstimates.add(read.account);
      return since <= settled || withEstimates.has(read.account) ? since : undefined;
    },
    onLoaded(reads) {
      for (const { period } of reads) {
        firstPeriod = earlier(firstPeriod, period);
        lastPeriod = later(lastPeriod, period);
      }
    },
    finish: () => Promise.resolve({ periods: [firstPeriod, lastPeriod] }),
  };
}

export const PERIOD: Column = {
  name: 'period',
  type: 'date',
  aliases: 'billing period, bill period, billing month, bill month',
};

export const OF_ANY_READ = {
  suspects: [A_MULTIPLIER, A_VOID_MARK, AN_ADJUSTMENT, A_UNIT],
  mayBeUncounted: isVoid,
} satisfies Partial<ImportLayout>;

export const READS_BY_USE: ImportLayout = {
  ...OF_ANY_READ,
  title: 'use between two dates',
  columns: [
    ACCOUNT,
    METER,
    REGISTER,
    { ...FROM, required: true },
    { ...TO, required: true },
    { ...USAGE, required: true },
    UNIT,
    KIND,
    STATUS,
    PERIOD,
    MULTIPLIER,
    PREVIOUS,
    { ...READING, aliases: READING.aliases?.replace(' register,', '') },
  ],
  start(scene) {
    const latest = latestReadDate(scene.utility);
    return readImporter(scene, (row) => ({
      from: plausibleDate(row, 'from', latest),
      to: plausibleDate(row, 'to', latest),
    }));
  },
};
