import { periodOf } from '../../core/dates.js';
import { Exact } from '../../core/exact.js';
import type { VolumeUnit } from '../../core/units.js';
import { count, inGallons, withCommas } from '../../core/words.js';
import type { Read } from '../records.js';
import { advanceOver, type Tolerance } from './advance.js';
import { passageOf, passagesOf, type Passage, type ReadMeter } from './compound.js';
import type { Point } from './register.js';

/** How much water passed a meter between the days on which its cycles end. */

export interface DerivedRead extends Read {
  readonly usage: string | null;
  readonly unit: VolumeUnit;
  readonly reading_ids: number[];
}

export interface Gauge extends Tolerance {
  /** The step, in gallons, that a reading of this day is cut down to. Undefined if it is taken as it is. */
  readonly resolutionOn: (date: string) => number | undefined;
}

/** By register, the gallons that its last actual reading showed and that were left for the next bill. */
type Remainders = ReadonlyMap<string, Exact>;

interface Measured {
  readonly name: string;
  readonly from: Point;
  readonly to: Point;
  readonly gallons: Exact;
  readonly rollovers: number;
  readonly carried: Exact;
  readonly left: Exact;
}

function remainderAt({ value, multiplier, unit, date }: Point, gauge: Gauge): Exact {
  const resolution = gauge.resolutionOn(date);
  if (!resolution) return Exact.ZERO;
  const step = Exact.of(resolution);
  const shown = value.times(Exact.of(multiplier)).times(gauge.gallonsPer[unit ?? 'gal']);
  return shown.minus(shown.dividedBy(step).round(0, 'down').times(step));
}

/** What one cycle leaves, the next takes, so no gallon is lost when a register passes zero or the resolution changes. */
function measure({ name, dials, points }: Passage, remainders: Remainders, gauge: Gauge): Measured | string {
  const advance = advanceOver(points, dials, gauge);
  if ('fault' in advance) return name ? `on register ${name}, ${advance.fault}` : advance.fault;
  const from = points[0] as Point;
  const to = points.at(-1) as Point;
  const carried = remainders.get(name) ?? remainderAt(from, gauge);
  const unbilled = advance.usage.times(gauge.gallonsPer[to.unit ?? 'gal']).plus(carried);
  const left = Exact.min(remainderAt(to, gauge), unbilled);
  return { name, from, to, gallons: unbilled.minus(left), rollovers: advance.rollovers, carried, left };
}

function measureAll(
  meter: ReadMeter,
  anchor: number,
  end: number,
  remainders: Remainders,
  gauge: Gauge,
): Measured[] | string {
  const days = { from: meter.points[anchor]?.date ?? '', to: meter.points[end]?.date ?? '' };
  const passages = meter.faces ? passagesOf(meter.faces, days, anchor === 0) : [passageOf(meter, '', anchor, end)];
  if (typeof passages === 'string') return passages;
  const all = passages.map((passage) => measure(passage, remainders, gauge));
  return all.find((it) => typeof it === 'string') ?? all.filter((it) => typeof it !== 'string');
}

function isCut({ carried, left }: Measured): boolean {
  return carried.sign !== 0 || left.sign !== 0;
}

function describe(measured: Measured): string {
  const { name, from, to, rollovers, carried, left } = measured;
  const subject = name ? `Register ${name}` : 'The register';
  const passing = rollovers > 0 ? ', passing zero' : '';
  const multiplied = from.multiplier === '1' ? '' : `, times ${from.multiplier}`;
  const moved = `${subject} went from ${from.value.toString()} to ${to.value.toString()}${passing}${multiplied}.`;
  const cut =
    isCut(measured) &&
    `Readings are cut: ${inGallons(carried.toString())} are carried in, and ${withCommas(left.toString())} are left for the next bill.`;
  return [moved, cut, from.note, to.note].filter(Boolean).join(' ');
}

/** An actual read runs from the last actual reading, across any estimates. The true-up then spreads it over them. */
export function readsOfMeter(meter: ReadMeter, ends: readonly string[], gauge: Gauge): DerivedRead[] {
  const { points } = meter;
  const reads: DerivedRead[] = [];
  let anchor = 0;
  let previous = 0;
  let estimatedSoFar = Exact.ZERO;
  let remainders: Remainders = new Map();
  for (const end of ends) {
    const index = points.findLastIndex((point) => point.date <= end);
    const point = points[index];
    const start = points[previous];
    if (!point || !start || point.date <= start.date) continue;
    const from = point.isEstimated ? start : (points[anchor] as Point);
    const outcome = measureAll(meter, anchor, index, remainders, gauge);
    const sound = typeof outcome === 'string' ? [] : outcome;
    const shown = meter.faces ? sound : sound.map((it) => ({ ...it, from }));
    const total = Exact.sum(sound.map((it) => it.gallons));
    const gallons = point.isEstimated ? Exact.max(Exact.ZERO, total.minus(estimatedSoFar)) : total;
    const unit = sound.some((it) => isCut(it) || it.to.unit !== point.unit) ? 'gal' : (point.unit ?? 'gal');
    const isFaulty = typeof outcome === 'string';
    const estimatedIntervals = points.slice(previous + 1, index + 1).filter((it) => it.endsEstimatedInterval).length;
    const ofIntervals =
      estimatedIntervals > 0 ? ` It includes ${count(estimatedIntervals, 'estimated interval')}.` : '';
    reads.push({
      meter: meter.meter,
      from_date: from.date,
      to_date: point.date,
      period: periodOf(end),
      usage: isFaulty ? null : gallons.dividedBy(gauge.gallonsPer[unit]).toString(),
      unit,
      gallons: isFaulty ? null : gallons.toString(),
      kind: point.isEstimated || estimatedIntervals > 0 ? 'estimated' : 'actual',
      origin: 'register',
      reading_ids: isFaulty ? [from.id, point.id] : shown.flatMap((it) => [it.from.id, it.to.id]),
      note: isFaulty ? outcome : shown.map(describe).join(' ') + ofIntervals,
    });
    previous = index;
    estimatedSoFar = point.isEstimated ? estimatedSoFar.plus(gallons) : Exact.ZERO;
    if (!point.isEstimated) {
      anchor = index;
      remainders = new Map(sound.map((it) => [it.name, it.left]));
    }
  }
  return reads;
}
