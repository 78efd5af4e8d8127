import { byText, unique } from '../core/collections.js';
import { addDays, daysBetween, daysShared, earlier, later, NEVER, type Span } from '../core/dates.js';
import { Exact } from '../core/exact.js';
import { isSameMeter, meterKey } from '../core/meter-names.js';
import type { MeterRole } from '../engine/tariff/schema.js';
import type { DeclaredMeter, Read } from './records.js';

export type Dated = Pick<Read, 'meter' | 'from_date' | 'to_date'>;

/** A read's period may be given up to this many months from its last day. */
export const PERIOD_LEEWAY = 3;

/** A new meter's first reading may come this long after the old one's last. */
export const SWAP_DAYS = 3;

/** Meters that are read this near each other were read on one round. */
export const ONE_ROUND_DAYS = 10;

export function spanOfRead(read: Omit<Dated, 'meter'>): Span {
  return { from: read.from_date, to: read.to_date };
}

export function daysOf(read: Omit<Dated, 'meter'>): number {
  return daysBetween(read.from_date, read.to_date);
}

/**
 * A final reading may be taken the day before a stretch of service ends, and a first the day after it starts. The read of
 * the empty time beyond is then not of the stretch, though they have that day in common.
 */
export function isOfStretch(read: Omit<Dated, 'meter'>, stretch: Span, gapDays: number): boolean {
  const shared = daysShared(spanOfRead(read), stretch);
  const spansIt = read.from_date <= stretch.from && read.to_date >= stretch.to;
  const isMostlyWithin = 2 * shared > daysOf(read);
  return shared > 0 && (shared > gapDays || isMostlyWithin || spansIt);
}

export function spanOf(reads: readonly Dated[]): Span {
  let from = NEVER;
  let to = '';
  for (const read of reads) {
    from = earlier(from, read.from_date);
    to = later(to, read.to_date);
  }
  return { from, to };
}

export function gallonsOf(reads: readonly Pick<Read, 'gallons'>[]): string {
  const [only] = reads;
  return reads.length === 1 && only?.gallons
    ? only.gallons
    : Exact.sum(reads.map((read) => read.gallons ?? '0')).toString();
}

export function areSideBySide(a: Dated, b: Dated): boolean {
  return a.from_date < b.to_date && b.from_date < a.to_date;
}

/** A read that names no meter could be of any. */
export function mayBeOneMeter(a: Dated, b: Dated): boolean {
  return a.meter === '' || b.meter === '' || isSameMeter(a.meter, b.meter);
}

/** Whether two reads would bill the same water. */
export function overlap(a: Dated, b: Dated): boolean {
  return a !== b && areSideBySide(a, b) && mayBeOneMeter(a, b);
}

/** A compound meter that is declared only by its registers is in service for as long as the last of them. */
export function declarationOf(meter: string, meters: readonly DeclaredMeter[]): DeclaredMeter | undefined {
  const found = meters.find((it) => it.meter === meter) ?? meters.find((it) => isSameMeter(it.meter, meter));
  if (!found?.register) return found;
  const all = meters.filter((it) => isSameMeter(it.meter, meter));
  return all.find((it) => !it.register) ?? all.sort(byText((it) => it.removed ?? NEVER)).at(-1);
}

export function declarationOfRegister(
  { meter, register }: Pick<DeclaredMeter, 'meter' | 'register'>,
  meters: readonly DeclaredMeter[],
): DeclaredMeter | undefined {
  const own = register && meters.find((it) => isSameMeter(it.meter, meter) && isSameMeter(it.register ?? '', register));
  return own || declarationOf(meter, meters);
}

export function roleOf(meter: string, meters: readonly DeclaredMeter[]): MeterRole {
  return declarationOf(meter, meters)?.role ?? 'domestic';
}

/** An undeclared meter is domestic. On an account with no declared meter, it is whichever meter the schedule bills. */
export function hasRole(read: Dated, meters: readonly DeclaredMeter[], roles: readonly MeterRole[]): boolean {
  return meters.length === 0 || roles.includes(roleOf(read.meter, meters));
}

export function readsOfRoles<Row extends Dated>(
  reads: readonly Row[],
  meters: readonly DeclaredMeter[],
  roles: readonly MeterRole[],
): readonly Row[] {
  return meters.length === 0 ? reads : reads.filter((read) => hasRole(read, meters, roles));
}

/** Whether `next` begins where `last` ends, as a replacement's first read does. */
export function picksUpFrom(last: Dated, next: Dated): boolean {
  return next.from_date >= last.to_date && daysBetween(last.to_date, next.from_date) <= SWAP_DAYS;
}

/** A meter's name, and the day of its last reading. */
export type Stopped = Pick<Dated, 'meter' | 'to_date'>;

/** Whether a meter is declared to have come out at this reading. */
export function isTakenOut({ meter, to_date: day }: Stopped, meters: readonly DeclaredMeter[]): boolean {
  return (declarationOf(meter, meters)?.removed ?? NEVER) <= addDays(day, SWAP_DAYS);
}

/**
 * Puts first the meter that a new one is likelier to have replaced. Others may have been read just before the swap, so it
 * is the one that stopped last, or else the one that is declared to have come out.
 */
export function likelierReplaced(meters: readonly DeclaredMeter[]): (a: Stopped, b: Stopped) => number {
  const rank = (stopped: Stopped): number => Number(isTakenOut(stopped, meters));
  return (a, b) => daysBetween(a.to_date, b.to_date) || rank(b) - rank(a);
}

/** Whether `last` is its meter's last read, and another meter's first takes over from it. Each new meter replaces only one. */
export function isReplaced(last: Dated, reads: readonly Dated[], meters: readonly DeclaredMeter[]): boolean {
  const isFirstOfItsMeter = (read: Dated): boolean =>
    !reads.some((it) => it.from_date < read.from_date && isSameMeter(it.meter, read.meter));
  const isLastOfItsMeter = (read: Dated): boolean =>
    !reads.some((it) => it.to_date > read.to_date && isSameMeter(it.meter, read.meter));
  if (!isLastOfItsMeter(last)) return false;
  const successors = reads.filter((next) => picksUpFrom(last, next) && isFirstOfItsMeter(next));
  const rivals = reads.filter(
    (other) =>
      likelierReplaced(meters)(other, last) < 0 &&
      roleOf(other.meter, meters) === roleOf(last.meter, meters) &&
      isLastOfItsMeter(other) &&
      successors.some((next) => picksUpFrom(other, next) && !isSameMeter(other.meter, next.meter)),
  );
  const countMeters = (some: readonly Dated[]): number => unique(some.map((it) => meterKey(it.meter))).length;
  return countMeters(successors) > countMeters(rivals);
}

/** Sorts reads, which are in date order, into lanes: a meter, and those that replaced it one after another. */
export function lanesOf<Row extends Dated>(
  reads: readonly Row[],
  meters: readonly DeclaredMeter[],
): (readonly Row[])[] {
  if (reads.every((read) => read.meter === reads[0]?.meter)) return reads.length > 0 ? [reads] : [];
  const lanes: Row[][] = [];
  const endOf = (lane: readonly Row[]): Row => lane.at(-1) as Row;
  for (const read of reads) {
    const takesOver = (last: Row): boolean =>
      picksUpFrom(last, read) &&
      roleOf(last.meter, meters) === roleOf(read.meter, meters) &&
      !reads.some(
        (it) => it.to_date > last.to_date && it.from_date < read.to_date && isSameMeter(it.meter, last.meter),
      );
    const replaced = (): Row[] | undefined =>
      lanes.filter((it) => takesOver(endOf(it))).sort((a, b) => likelierReplaced(meters)(endOf(a), endOf(b)))[0];
    const lane = lanes.find((it) => isSameMeter(endOf(it).meter, read.meter)) ?? replaced();
    if (lane) lane.push(read);
    else lanes.push([read]);
  }
  return lanes;
}
