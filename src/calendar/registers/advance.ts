import { Exact } from '../../core/exact.js';
import type { GallonsPerUnit } from '../../core/units.js';
import type { Point } from './register.js';

export interface Tolerance {
  readonly gallonsPer: GallonsPerUnit;
  readonly jitterGallons: number;
}

export type Advance = { readonly usage: Exact; readonly rollovers: number } | { readonly fault: string };

export function fullTurnOf(dials: number | null): Exact | undefined {
  return dials === null ? undefined : Exact.of(`1${'0'.repeat(dials)}`);
}

/** A fall of over half the dials is the register passing zero. A smaller one is a fault, or a flicker if it is tiny. */
export function passesZero(step: Exact, fullTurn: Exact): boolean {
  return step.plus(step).plus(fullTurn).sign < 0;
}

/** Beside a fall, this shows one wrong reading and not a rollover: a step of over half the dials, or of a tenth to just zero. */
function isLeap(step: Exact, to: Point, fullTurn: Exact): boolean {
  return step.times(Exact.of(to.value.sign === 0 ? 10 : 2)).compare(fullTurn) > 0;
}

/** How far the register moved across `points`, in its unit and times its multiplier. */
export function advanceOver(
  points: readonly Point[],
  dials: number | null,
  { gallonsPer, jitterGallons }: Tolerance,
): Advance {
  const first = points[0];
  const last = points.at(-1);
  if (!first?.unit || !last) return { fault: 'its readings have no unit.' };
  const disputed = points.find((point) => point.isDisputed);
  if (disputed) return { fault: `two spellings of its name have different readings on ${disputed.date}.` };
  const multiplier = Exact.of(first.multiplier);
  const jitter = Exact.of(jitterGallons).dividedBy(multiplier.times(gallonsPer[first.unit]));
  const fullTurn = fullTurnOf(dials);
  const backwards = (from: Point, to: Point): Advance => ({
    fault: `the register runs backwards, from ${from.value.toString()} on ${from.date} to ${to.value.toString()} on ${to.date}.`,
  });

  let moved = Exact.ZERO;
  let rollovers = 0;
  let fall: Advance | undefined;
  let hasLeap = false;
  for (const [index, point] of points.entries()) {
    const before = points[index - 1];
    if (!before) continue;
    if (point.unit !== first.unit || point.multiplier !== first.multiplier)
      return { fault: `its unit or multiplier changes on ${point.date}.` };
    if (point.intervalFault)
      return { fault: `intervals ${point.intervalFault} between ${before.date} and ${point.date}.` };
    let step = point.value.minus(before.value);
    if (fullTurn && passesZero(step, fullTurn)) {
      step = step.plus(fullTurn);
      rollovers = rollovers + 1;
    } else if (fullTurn && rollovers > 0 && fullTurn.minus(step).compare(jitter) <= 0) {
      step = step.minus(fullTurn);
      rollovers = rollovers - 1;
    }
    if (step.plus(jitter).sign < 0) return backwards(before, point);
    if (fullTurn && point.value.compare(before.value) < 0 && step.compare(jitter) > 0)
      fall ??= backwards(before, point);
    hasLeap ||= fullTurn !== undefined && isLeap(step, point, fullTurn);
    moved = moved.plus(step);
  }
  if (fall && hasLeap) return fall;
  return moved.sign < 0 ? backwards(first, last) : { usage: moved.times(multiplier), rollovers };
}
