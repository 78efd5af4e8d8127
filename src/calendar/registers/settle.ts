import { daysBetween } from '../../core/dates.js';
import { Exact } from '../../core/exact.js';
import { declarationOfRegister } from '../reads.js';
import type { DeclaredMeter } from '../records.js';
import { fullTurnOf, passesZero } from './advance.js';
import type { Reading } from './register.js';

/** An estimate on the day of a move is made good by the next actual reading, though that is the next tenant's. */

const PLACES_OF_A_LARGER_UNIT = 3;

export type Settled = Pick<Reading, 'reading' | 'note'>;

/** Undefined if the readings are at fault, which holds one tenant's bill or the other's. */
function spreadByDays(
  estimate: Reading,
  before: Reading,
  after: Reading,
  declared?: DeclaredMeter,
): Settled | undefined {
  const unitOf = (reading: Reading): Reading['unit'] => reading.unit ?? declared?.unit ?? null;
  const unit = unitOf(estimate);
  const fullTurn = fullTurnOf(declared?.dials ?? null);
  const opening = Exact.of(before.reading);
  const step = Exact.of(after.reading).minus(opening);
  const advance = fullTurn && passesZero(step, fullTurn) ? step.plus(fullTurn) : step;
  if (advance.sign < 0 || unitOf(before) !== unit || unitOf(after) !== unit) return undefined;

  const share = advance
    .times(Exact.of(daysBetween(before.date, estimate.date)))
    .dividedBy(Exact.of(daysBetween(before.date, after.date)))
    .round(unit === 'gal' ? 0 : PLACES_OF_A_LARGER_UNIT, 'down');
  const reached = opening.plus(share);
  const shown = fullTurn && reached.compare(fullTurn) >= 0 ? reached.minus(fullTurn) : reached;
  return {
    reading: shown.toString(),
    note: `The reading of ${estimate.date} is worked out by days, between ${before.reading} on ${before.date} and ${after.reading} on ${after.date}.`,
  };
}

/** By id, what the estimates around the `moves` come to. `readings` and `meters` are one meter's, of all its tenants. */
export function settleEstimates(
  readings: readonly Reading[],
  meters: readonly DeclaredMeter[],
  moves: readonly string[],
): Map<number, Settled> {
  const actual = readings.filter((it) => it.kind === 'actual');
  const settled = new Map<number, Settled>();
  for (const estimate of readings.filter((it) => it.kind === 'estimated')) {
    const before = actual.findLast((it) => it.date < estimate.date);
    const after = actual.find((it) => it.date >= estimate.date);
    if (!before || !after || !moves.some((day) => before.date < day && day < after.date)) continue;
    const value = spreadByDays(estimate, before, after, declarationOfRegister(estimate, meters));
    if (value) settled.set(estimate.id, value);
  }
  return settled;
}
