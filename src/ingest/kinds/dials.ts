import type { DeclaredMeter } from '../../calendar/records.js';
import { Exact } from '../../core/exact.js';
import { nameOf, type Measure } from '../table/measures.js';
import { Row } from '../table/row.js';
import { multiplierIn } from './usage.js';

/** What one step of a register's dials is worth, and what they can show. */

export function requireFit(row: Row, column: string, reading: string, declared: DeclaredMeter | undefined): void {
  if ((reading.split('.')[0] ?? '').length > (declared?.dials ?? Infinity))
    row.fail(column, `${reading} does not fit the ${declared?.dials} dials of meter ${declared?.meter}. Check both.`);
}

/** Null leaves it to the meter's own. A unit such as "100 gal" is a multiplier too, so the two must not both be given. */
export function multiplierOfDials(
  row: Row,
  measure: Measure | undefined,
  declared: DeclaredMeter | undefined,
): string | null {
  const given = multiplierIn(row).toString();
  const scale = String(measure?.scale ?? 1);
  const other = given === '1' ? (declared?.multiplier ?? '1') : given;
  if (measure && scale !== '1' && other !== '1' && other !== scale)
    row.fail(
      'unit',
      `the unit is ${nameOf(measure)}, but the multiplier is ${other}. Give one of them, or make them agree.`,
    );
  // Dials that count thousands may be called kgal, or gallons times 1,000, but must not be taken for both.
  const isRestated = measure?.unit && declared?.unit && measure.unit !== declared.unit && declared.multiplier !== '1';
  if (isRestated && given === '1' && scale === '1')
    row.fail(
      'unit',
      `the row says ${measure.unit}, but the meter reads ${declared.unit} times ${declared.multiplier}. Make them agree.`,
    );
  return [scale, given].find((it) => it !== '1') ?? null;
}

/** Use is what passed, so the meter's own multiplier has no part in it. */
export function multiplierOfUse(row: Row, measure: Measure | undefined): string {
  if (!multiplierIn(row).equals(Exact.ONE))
    row.fail(
      'multiplier',
      "nothing says whether the use has been multiplied. If it has, give --ignore with this column's header.",
    );
  return String(measure?.scale ?? 1);
}
