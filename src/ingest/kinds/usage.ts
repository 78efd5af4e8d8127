import type { DeclaredMeter } from '../../calendar/records.js';
import { Exact } from '../../core/exact.js';
import { Tariff } from '../../engine/tariff/tariff.js';
import type { ImportScene } from '../importer.js';
import { unlessFaulty, type Row } from '../table/row.js';

/** A row's use, held against whatever else the row says of it: a multiplier, and the readings that it came from. */

/** Use is often given in another unit than the dials show: by a power of ten, or in gallons for cubic feet. */
const UNIT_RATIOS = ['1', '10', '100', '1000', '0.1', '0.01', '0.001', '7.48', '748', '0.748'].map((it) =>
  Exact.of(it),
);
const ROUNDING = Exact.of('0.001');

export function multiplierIn(row: Row): Exact {
  const multiplier = row.optional('multiplier', 'number') ?? '1';
  return multiplier === '0' ? row.fail('multiplier', 'it must be above zero.') : Exact.of(multiplier);
}

/** Undefined if the row lacks a reading, or its register passed zero or was replaced. */
export function advanceIn(row: Row): Exact | undefined {
  const [previous, current] = ['previous', 'reading'].map((column) =>
    unlessFaulty(() => row.optional(column, 'number')),
  );
  const advance = previous && current ? Exact.of(current).minus(Exact.of(previous)) : undefined;
  return advance && advance.sign >= 0 ? advance : undefined;
}

/** To within one of the use's own units, or a thousandth. */
export function agreesWith(usage: Exact, expected: Exact): boolean {
  const difference = usage.minus(expected).abs();
  return difference.compare(Exact.ONE) < 0 || difference.compare(expected.times(ROUNDING)) <= 0;
}

export function refuseUsage(row: Row, advance: Exact, multiplier: Exact): never {
  const times = multiplier.equals(Exact.ONE) ? '' : `, times ${multiplier.toString()}`;
  return row.fail(
    'usage',
    `${row.number('usage')} does not follow from the readings, which differ by ${advance.toString()}${times}. Check them, and the multiplier.`,
  );
}

function checkAgainstReadings(row: Row, multiplier: Exact): void {
  const usage = Exact.of(row.number('usage'));
  const advance = advanceIn(row);
  const isMultiplied = !multiplier.equals(Exact.ONE);
  if (!advance) {
    if (!isMultiplied || usage.sign === 0) return;
    row.fail(
      'multiplier',
      `nothing says whether the use has been multiplied by ${multiplier.toString()}. If it has, give --ignore with this column's header. If not, name the column in a mapping.`,
    );
  }
  const expected = advance.times(multiplier);
  const isBare = isMultiplied && usage.equals(advance) && !agreesWith(usage, expected);
  if (isBare || !UNIT_RATIOS.some((ratio) => agreesWith(usage, expected.times(ratio))))
    refuseUsage(row, advance, multiplier);
}

/** Where the dials' own unit or multiplier is known, the use must be just what they give. */
function checkAgainstDials(row: Row, tariff: Tariff, declared: DeclaredMeter | undefined): void {
  const advance = advanceIn(row);
  const measure = row.headerMeasure('reading');
  const used = row.volume('usage');
  if (!advance || !used.unit || !(measure ?? declared)) return;
  const given = row.cell('multiplier') === '' ? undefined : multiplierIn(row);
  const multiplier =
    measure && measure.scale !== 1
      ? Exact.of(measure.scale).times(given ?? Exact.ONE)
      : (given ?? Exact.of(declared?.multiplier ?? '1'));
  const unit = measure?.unit ?? declared?.unit;
  if (!unit && multiplier.equals(Exact.ONE)) return;
  const expected = advance
    .times(multiplier)
    .times(tariff.gallonsPer[unit ?? used.unit])
    .dividedBy(tariff.gallonsPer[used.unit]);
  const perWritten = Exact.of(row.measureOf('usage')?.scale ?? 1);
  if (!agreesWith(Exact.of(used.amount).dividedBy(perWritten), expected.dividedBy(perWritten)))
    refuseUsage(row, advance, multiplier);
}

/** Use is multiplied only where a mapping names the multiplier. */
export function usageReader({
  table,
  utility,
}: ImportScene): (row: Row, declared: DeclaredMeter | undefined) => ReturnType<Row['volume']> {
  const { columns, constants } = table.conventions.mapping;
  const isToMultiply = (columns?.multiplier ?? constants?.multiplier) !== undefined;
  const isChecked = table.has('multiplier') || (table.has('previous') && table.has('reading'));
  return (row, declared) => {
    const volume = row.volume('usage');
    if (isToMultiply) return { ...volume, amount: Exact.of(volume.amount).times(multiplierIn(row)).toString() };
    if (isChecked) checkAgainstReadings(row, multiplierIn(row));
    if (isChecked) checkAgainstDials(row, utility.tariff, declared);
    return volume;
  };
}
