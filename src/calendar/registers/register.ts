import { daysBetween } from '../../core/dates.js';
import { Exact } from '../../core/exact.js';
import type { VolumeUnit } from '../../core/units.js';
import type { DeclaredMeter, ReadKind } from '../records.js';

/** What a register showed or, with `interval_minutes`, what passed in the interval that ended then. */
export interface Reading {
  readonly id: number;
  readonly meter: string;
  readonly register: string | null;
  readonly date: string;
  readonly time: string;
  readonly reading: string;
  readonly unit: VolumeUnit | null;
  readonly kind: ReadKind;
  readonly multiplier: string | null;
  readonly interval_minutes: number | null;
  /** The clocks had gone back, and showed this time for the second time. */
  readonly is_second_pass?: true | null;
  /** How it was worked out, if it is not as it was imported. */
  readonly note?: string;
}

export type Interval = Pick<Reading, 'date' | 'time' | 'interval_minutes' | 'is_second_pass'>;

/** Where a register stood at one moment. */
export interface Point {
  readonly id: number;
  readonly date: string;
  readonly value: Exact;
  readonly isEstimated: boolean;
  readonly unit: VolumeUnit | null;
  readonly multiplier: string;
  /** What is wrong with the intervals just before this point. */
  readonly intervalFault?: 'are missing' | 'overlap';
  /** The interval that ends here was estimated. Unlike an estimated reading, no later one makes it good. */
  readonly endsEstimatedInterval?: boolean;
  /** Another spelling of the meter's name has a different reading at this moment. */
  readonly isDisputed: boolean;
  readonly note: string | undefined;
}

export interface Register {
  readonly meter: string;
  readonly role: string;
  readonly dials: number | null;
  readonly points: readonly Point[];
}

const MINUTE_MS = 60_000;
const DAY_MS = 24 * 60 * MINUTE_MS;
/** Intervals in local time shift by an hour twice a year. */
const CLOCK_CHANGE_MS = 60 * MINUTE_MS;
const CLOCK_DRIFT_MS = 5 * MINUTE_MS;
/** A zero between readings this close together is a dropped signal. Further apart, it may have been meant to end a cycle. */
const DROPOUT_DAYS = 7;

function isOfMoment(a: Reading, b: Reading | undefined): boolean {
  return a.date === b?.date && a.time === b.time;
}

function isOfPass(a: Reading, b: Reading | undefined): boolean {
  return isOfMoment(a, b) && Boolean(a.is_second_pass) === Boolean(b?.is_second_pass);
}

/** Of the two readings that a time has when the clocks go back, the higher is the later. */
function withoutFirstPasses(points: readonly Point[], readings: readonly Reading[]): Point[] {
  const isBeatenBy = (at: number, other: number): boolean =>
    isOfMoment(readings[at] as Reading, readings[other]) &&
    ((points[at] as Point).value.compare((points[other] as Point).value) || at - other) < 0;
  return points.filter((_, at) => !isBeatenBy(at, at - 1) && !isBeatenBy(at, at + 1));
}

function withoutDropouts(points: readonly Point[]): Point[] {
  const kept: Point[] = [];
  let zeros: Point[] = [];
  for (const point of points) {
    const before = kept.at(-1);
    if (before && point.value.sign === 0) {
      zeros.push(point);
      continue;
    }
    const isDropout =
      zeros.length > 0 &&
      before?.value.sign === 1 &&
      point.value.compare(before.value) >= 0 &&
      daysBetween(before.date, point.date) <= DROPOUT_DAYS + zeros.length;
    for (const each of isDropout ? [point] : [...zeros, point]) kept.push(each);
    zeros = [];
  }
  return kept.concat(zeros);
}

function endOf({ date, time }: Interval): number {
  return Date.parse(`${date}T${time}Z`);
}

function startOf(interval: Interval): number {
  return endOf(interval) - (interval.interval_minutes ?? 0) * MINUTE_MS;
}

/** What is wrong, if one interval does not start as the one before it ends. */
export function faultBetween(before: Interval, reading: Interval): Point['intervalFault'] {
  const pause = startOf(reading) - endOf(before);
  if (reading.is_second_pass || Math.abs(pause) <= CLOCK_DRIFT_MS) return undefined;
  const isDaily = (reading.interval_minutes ?? 0) * MINUTE_MS >= DAY_MS;
  const isSundayInMarch = /-03-/.test(reading.date) && new Date(reading.date).getUTCDay() === 0;
  if (isDaily ? Math.abs(pause) === CLOCK_CHANGE_MS : pause === CLOCK_CHANGE_MS && isSundayInMarch) return undefined;
  return pause > 0 ? 'are missing' : 'overlap';
}

/** Intervals are added up into the register that they imply. */
function addedUp(values: readonly Point[], readings: readonly Reading[]): Point[] {
  const points: Point[] = [];
  let total = Exact.ZERO;
  for (const [at, reading] of readings.entries()) {
    const value = values[at] as Point;
    const before = readings[at - 1];
    const point = { ...value, isEstimated: false };
    if (!before) points.push({ ...point, date: new Date(startOf(reading)).toISOString().slice(0, 10), value: total });
    total = total.plus(value.value);
    const intervalFault = before && faultBetween(before, reading);
    points.push({ ...point, value: total, intervalFault, endsEstimatedInterval: value.isEstimated });
  }
  return points;
}

/** `all` are one meter's, in order. Where it has both readings and intervals, the readings count. */
export function registerOf(meter: string, all: readonly Reading[], declared: DeclaredMeter | undefined): Register {
  const cumulative = all.filter((reading) => reading.interval_minutes === null);
  const channel = cumulative.length > 0 ? cumulative : all;
  const disputed = new Set(
    channel.filter((it, at) => isOfPass(it, channel[at + 1]) && it.reading !== channel[at + 1]?.reading),
  );
  const readings = channel.filter((it, at) => !isOfPass(it, channel[at - 1]));
  const values = readings.map((reading): Point => ({
    id: reading.id,
    date: reading.date,
    value: Exact.of(reading.reading),
    isEstimated: reading.kind === 'estimated',
    isDisputed: disputed.has(reading),
    note: reading.note,
    unit: reading.unit ?? declared?.unit ?? null,
    multiplier: reading.multiplier ?? declared?.multiplier ?? '1',
  }));
  const role = declared?.role ?? 'domestic';
  return cumulative.length > 0
    ? { meter, role, dials: declared?.dials ?? null, points: withoutDropouts(withoutFirstPasses(values, readings)) }
    : { meter, role, dials: null, points: addedUp(values, readings) };
}
