import { Exact } from '../../core/exact.js';
import { callExpression, constantExpression, opaque, type Expression } from '../formula/expression.js';
import type { LineDefinition } from './schema.js';
import { ScheduleScope } from './scope.js';
import type { Layer } from './versions.js';
import type { Path } from './yaml-source.js';

export interface PlannedLine {
  readonly code: string;
  /** The code that line() knows it by. Tiers share one. */
  readonly group: string;
  readonly label: string;
  readonly authority: string;
  readonly unit: string;
  readonly per: Exact;
  readonly when: Expression | undefined;
  readonly quantity: Expression;
  readonly price: Expression;
  readonly minimum: Expression | undefined;
  readonly maximum: Expression | undefined;
  readonly isUntaxed: boolean;
  readonly fund: string | undefined;
}

/** What a schedule's lines have in common. */
export interface LineSetting {
  readonly scope: ScheduleScope;
  readonly unit: string;
  readonly fund: string | undefined;
  /** The authority for a line whose figures come from these layers. */
  readonly cite: (line: LineDefinition, layers: readonly Layer[]) => string;
}

const ZERO = constantExpression(Exact.ZERO);

function prorated(expression: Expression, scope: ScheduleScope): Expression {
  return callExpression('*', [expression, scope.name('proration')]);
}

function wholeLine(
  line: LineDefinition,
  path: Path,
  { scope, unit, fund }: LineSetting,
): Omit<PlannedLine, 'authority'> {
  const field = (key: 'when' | 'quantity' | 'price' | 'minimum' | 'maximum'): Expression | undefined =>
    line[key] === undefined ? undefined : scope.compile(line[key], [...path, key]);
  const when = field('when');
  const quantity = field('quantity') ?? constantExpression(Exact.ONE);
  return {
    code: line.code,
    group: line.code,
    label: line.label,
    unit: line.unit ?? unit,
    per: line.per ? Exact.of(line.per) : Exact.ONE,
    when,
    quantity: line.prorate ? prorated(quantity, scope) : quantity,
    price: field('price') ?? ZERO,
    minimum: field('minimum'),
    maximum: field('maximum'),
    isUntaxed: line.taxable === false,
    fund: line.fund ?? fund,
  };
}

/** One line, or one for each of its tiers. */
export function planLine(line: LineDefinition, path: Path, setting: LineSetting): PlannedLine[] {
  const { scope, cite } = setting;
  const { compiled: base, layers: baseLayers } = scope.traced(() => wholeLine(line, path, setting));
  if (!line.tiers) return [{ ...base, authority: cite(line, baseLayers) }];

  let floor: Expression | undefined;
  return line.tiers.map((tier, index) => {
    const at = [...path, 'tiers', index];
    const { compiled, layers } = scope.traced(() => ({
      fullSize: tier.size === undefined ? undefined : scope.compile(tier.size, [...at, 'size']),
      price: scope.compile(tier.price, [...at, 'price']),
    }));
    const { fullSize, price } = compiled;
    const size = fullSize && line.prorate_tiers ? prorated(fullSize, scope) : fullSize;
    const rest = floor ? callExpression('above', [base.quantity, opaque(floor.evaluate)]) : base.quantity;
    const isReached = floor && callExpression('>', [rest, ZERO]);
    if (size) floor = floor ? callExpression('+', [floor, size]) : size;
    return {
      ...base,
      code: `${line.code}_${index + 1}`,
      label: `${line.label}, tier ${index + 1}`,
      authority: cite(line, [...baseLayers, ...layers]),
      when: base.when && isReached ? callExpression('and', [base.when, isReached]) : (base.when ?? isReached),
      quantity: size ? callExpression('min', [rest, size]) : rest,
      price,
    };
  });
}
