import { isWithinFactor } from '../../billing/checks/use.js';
import { groupOn } from '../../calendar/cycle.js';
import { declarationOf } from '../../calendar/reads.js';
import type { DeclaredMeter } from '../../calendar/records.js';
import { stretchesOf, timelinesOf, type TermRow } from '../../calendar/service.js';
import { byText, groupBy, unique } from '../../core/collections.js';
import { addDays, daysBetween, later } from '../../core/dates.js';
import { loadGroups, loadMemberships, type NamedMembership } from '../../customers/groups.js';
import { loadMeters } from '../../customers/meters.js';
import { loadTerms } from '../../customers/terms.js';
import { PackedRows } from '../../db/packed.js';
import { db } from '../../db/session.js';
import { amongAccounts } from '../../db/sql.js';
import { meterOnAccount } from '../columns.js';
import type { ImportScene } from '../importer.js';
import { Row, unlessFaulty } from '../table/row.js';
import { isVoid } from '../wariness.js';

/** For rows that give one date: the day from which each runs. That is its meter's read before, or else the start of service. */

export type DayBefore = { readonly day: string; readonly isStart: boolean } | { readonly doubt: string };

/** A first cycle may wait for its route to come round. */
const FIRST_CYCLE_LEEWAY = 2;

/** Daily, weekly or monthly rows within a longer cycle keep a pace, so a step of twice that has lost a row. `days` has the latest first. */
function skipsARow(step: number, days: readonly string[], cycleDays: number): boolean {
  const steps = days.slice(1, 4).map((day, at) => daysBetween(day, days[at] ?? day));
  const [pace = Infinity] = steps;
  if (pace === 1) return step > 1;
  const isSteady = steps.length > 1 && steps.every((it) => isWithinFactor(it, pace, 1.2));
  return isSteady && 1.5 * pace < cycleDays && step >= 1.75 * pace;
}

export class DaysBefore {
  private readonly inFile = new Map<string, string[]>();
  private stored = new Map<string, { readonly day: string }[]>();
  private terms: PackedRows<TermRow> | undefined;
  private meters: PackedRows<DeclaredMeter> | undefined;
  private memberships: PackedRows<NamedMembership> | undefined;

  private constructor(
    private readonly scene: ImportScene,
    private readonly table: 'reads' | 'readings',
  ) {}

  /** Reads the file ahead, since its rows may be in any order. One that is rejected still ends a cycle. */
  static async of(scene: ImportScene, table: 'reads' | 'readings', dayOf: (row: Row) => string): Promise<DaysBefore> {
    const days = new DaysBefore(scene, table);
    for await (const rows of scene.table.chunks()) {
      for (const row of rows.filter((it) => !it.raw.skip && !isVoid(it))) {
        const key = meterOnAccount(row.cell('account'), row.cell('meter'));
        const day = unlessFaulty(() => dayOf(row));
        const known = days.inFile.get(key) ?? [];
        if (day && known.push(day) === 1) days.inFile.set(key, known);
      }
    }
    return days;
  }

  async prepare(rows: readonly Row[]): Promise<void> {
    const { session } = this.scene.change;
    const accounts = unique(rows.map((row) => row.cell('account'))).filter((it) => !it.includes('\0'));
    const among = amongAccounts(accounts);
    const ofReadings = db
      .selectFrom('current_readings')
      .select(['account', 'meter', 'date as day'])
      .distinct()
      .where(among);
    const notYetInReads = db
      .selectFrom('current_readings')
      .select((eb) => ['account', 'meter', eb.fn.max('date').as('day')])
      .where('account', 'in', db.selectFrom('underived_accounts').select('account').where(among))
      .groupBy(['account', 'meter']);
    const ofReads = db
      .selectFrom('current_reads')
      .select(['account', 'meter', 'to_date as day'])
      .where('origin', '<>', 'estimate')
      .where(among)
      .union(notYetInReads);
    const query = this.table === 'reads' ? ofReads : ofReadings;
    this.stored = groupBy(await session.rows(query), (it) => meterOnAccount(it.account, it.meter));
    this.terms = await loadTerms(session, accounts);
    this.meters = await loadMeters(session, accounts);
    this.memberships = await loadMemberships(session, accounts, await loadGroups(session));
  }

  isInFile({ account, meter }: { account: string; meter: string }, day: string): boolean {
    return this.inFile.get(meterOnAccount(account, meter))?.includes(day) ?? false;
  }

  /** `meter` is the name that the row's record is stored under. */
  find(row: Row, meter: string, date: string): DayBefore {
    const account = row.cell('account');
    const terms = this.terms?.of(account) ?? [];
    const earlierDays = unique([
      ...(this.inFile.get(meterOnAccount(account, row.cell('meter'))) ?? []),
      ...(this.stored.get(meterOnAccount(account, meter)) ?? []).map((it) => it.day),
    ])
      .filter((day) => day < date)
      .sort()
      .reverse();
    const [last] = earlierDays;
    const stretch = timelinesOf(terms)
      .flatMap(stretchesOf)
      .filter((it) => it.from < date)
      .sort(byText((it) => it.from));
    const opened = (stretch.find((it) => it.to >= date) ?? stretch.at(-1))?.from;
    const installed = declarationOf(meter, this.meters?.of(account) ?? [])?.installed ?? '';
    // An unknown account is rejected for that, later.
    if (terms.length === 0) return { day: last ?? addDays(date, -1), isStart: false };
    const day = [last ?? '', opened ?? '', installed < date ? installed : ''].reduce(later);
    if (day === '') return { doubt: `service had not started by ${date}` };

    const { tariff, settings } = this.scene.utility;
    const group = groupOn(this.memberships?.of(account) ?? [], date);
    const months = group?.every ?? Math.min(...terms.map((term) => tariff.monthsOf(term.schedule)));
    const days = daysBetween(day, date);
    const isStart = day !== last;
    const paced =
      opened && opened < (earlierDays.at(-1) ?? '') && earlierDays.length > 1 ? [...earlierDays, opened] : earlierDays;
    const isAfterGap = !isStart && skipsARow(days, paced, 30 * months);
    if (!isAfterGap && days <= settings.long_cycle_days * months * (isStart ? FIRST_CYCLE_LEEWAY : 1))
      return { day, isStart };
    return { doubt: `${isStart ? 'service started' : 'the read before is'} on ${day}, ${days} days earlier` };
  }
}
