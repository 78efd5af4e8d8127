import { own, unique } from '../../core/collections.js';
import { Refusal } from '../../core/errors.js';
import { Exact } from '../../core/exact.js';
import { compileFormula, constantExpression, opaque, type Expression, type Scope } from '../formula/expression.js';
import { FormulaError, parseFormula } from '../formula/parse.js';
import { asNumber, type Evaluate } from '../formula/value.js';
import { parseInput } from '../inputs.js';
import { lookupExpression } from './lookup.js';
import type { InputDefinition, ValueDefinition } from './schema.js';
import type { Layer, Report } from './versions.js';
import type { Path } from './yaml-source.js';

const MAX_VALUE_DEPTH = 40;
const MAX_LINE_REFERENCES = 200;

export interface NamedValue {
  readonly label: string | undefined;
  readonly unit: string | undefined;
  readonly expression: Expression;
}

function cached(name: string, evaluate: Evaluate): Evaluate {
  return (frame) => {
    let value = frame.values.get(name);
    if (value === undefined) frame.values.set(name, (value = evaluate(frame)));
    return value;
  };
}

function missingInput(name: string, { label, unit }: InputDefinition): Refusal {
  const detail = [label, unit && `in ${unit}`].filter(Boolean).join(', ');
  return new Refusal('missing-input', `Give ${name}${detail && ` (${detail})`}: this schedule needs it.`);
}

function readInput(name: string, definition: InputDefinition): Evaluate {
  // Made once: first() meets missing inputs on most bills, and a stack trace for each would dominate a run.
  let missing: Refusal | undefined;
  return cached(name, (frame) => {
    const text = own(frame.inputs, name) ?? definition.default;
    if (text === undefined) throw (missing ??= missingInput(name, definition));
    return parseInput(name, definition, text);
  });
}

/** The names that one schedule can use in one version. It compiles each on first use, and notes the inputs reached. */
export class ScheduleScope implements Scope {
  readonly inputsUsed = new Map<string, InputDefinition>();
  readonly namedValues = new Map<string, NamedValue>();
  readonly linesAbove = new Set<string>();
  private readonly compiled = new Map<string, Expression>();
  private readonly underway: string[] = [];
  private lineReferences = 0;
  /** For each named value, the layers that its figures come from. */
  private readonly layersBehind = new Map<string, readonly Layer[]>();
  /** A log of each layer that a formula has drawn on. */
  private readonly reached: Layer[] = [];

  constructor(
    private readonly layers: readonly Layer[],
    private readonly inputs: Readonly<Record<string, InputDefinition>>,
    private readonly report: Report,
  ) {}

  /** Reports a fault at `path` and carries on, so that one check finds them all. */
  compile(definition: ValueDefinition, path: Path): Expression {
    try {
      return this.compileDefinition(definition, path);
    } catch (error) {
      if (!(error instanceof FormulaError)) throw error;
      this.report(path, error.message);
      return constantExpression(Exact.ZERO);
    }
  }

  /** What `compile` gives, and the layers that it drew on. */
  traced<T>(compile: () => T): { compiled: T; layers: Layer[] } {
    const start = this.reached.length;
    return { compiled: compile(), layers: this.reached.slice(start) };
  }

  get refersToLines(): boolean {
    return this.lineReferences > 0;
  }

  name(name: string): Expression {
    this.reached.push(...(this.layersBehind.get(name) ?? []));
    const known = this.compiled.get(name);
    if (known) return known;
    if (name === 'subtotal') return this.fromLines((frame) => Exact.sum(frame.lines.values()));
    const layer = this.layers.find((it) => own(it.values, name) !== undefined);
    const definition = own(layer?.values, name);
    if (layer && definition !== undefined) {
      const { compiled, layers } = this.traced(() => {
        this.reached.push(layer);
        return this.value(name, definition, [...layer.path, name]);
      });
      this.layersBehind.set(name, unique(layers));
      return compiled;
    }
    const input = own(this.inputs, name);
    if (!input) throw new FormulaError(`unknown name "${name}"; declare it as an input, a value or a price`);
    const expression = opaque(readInput(name, input));
    this.inputsUsed.set(name, input);
    this.compiled.set(name, expression);
    return expression;
  }

  line(code: string): Expression {
    if (!this.linesAbove.has(code)) throw new FormulaError(`line(${code}) must name a line above this one`);
    return this.fromLines((frame) => frame.lines.get(code) ?? Exact.ZERO);
  }

  private fromLines(evaluate: Evaluate): Expression {
    if (++this.lineReferences > MAX_LINE_REFERENCES) {
      throw new FormulaError(`a schedule may refer to its own lines ${MAX_LINE_REFERENCES} times at most`);
    }
    return opaque(evaluate);
  }

  private value(name: string, definition: ValueDefinition, path: Path): Expression {
    if (this.underway.includes(name)) {
      const circle = [...this.underway.slice(this.underway.indexOf(name)), name];
      throw new FormulaError(`circular formula: ${circle.join(' needs ')}`);
    }
    if (this.underway.length >= MAX_VALUE_DEPTH) throw new FormulaError(`values nest over ${MAX_VALUE_DEPTH} deep`);
    const referencesBefore = this.lineReferences;
    this.underway.push(name);
    const expression = this.compile(definition, path);
    this.underway.pop();
    // Its value differs from line to line, so it cannot be kept.
    if (this.lineReferences > referencesBefore) return expression;

    const { label, unit } = typeof definition === 'object' && !Array.isArray(definition) ? definition : {};
    const evaluate = cached(name, expression.evaluate);
    // A labelled value is a step of the explanation. Others are spelled out where they are used.
    const reference = label ? opaque(evaluate) : { evaluate, describe: expression.describe };
    this.namedValues.set(name, { label, unit, expression });
    this.compiled.set(name, reference);
    return reference;
  }

  private compileDefinition(definition: ValueDefinition, path: Path): Expression {
    if (typeof definition === 'string') return compileFormula(parseFormula(definition), this);
    if (Array.isArray(definition)) {
      const items = definition.map((item, index) => this.compile(item, [...path, index]));
      return opaque((frame) => items.map((item) => asNumber(item.evaluate(frame))));
    }
    if (definition.by === undefined) return this.compile(definition.formula ?? '', [...path, 'formula']);
    const field = (['table', 'up_to', 'from'] as const).find((it) => definition[it]) ?? 'table';
    return lookupExpression(definition, {
      name: this.underway.at(-1) ?? 'The lookup',
      key: this.compile(definition.by, [...path, 'by']),
      keyType: own(this.inputs, definition.by)?.type,
      entries: Object.entries(definition[field] ?? {}).map(([key, it]) => [
        key,
        this.compile(it, [...path, field, key]),
      ]),
      otherwise: definition.otherwise ? this.compile(definition.otherwise, [...path, 'otherwise']) : undefined,
    });
  }
}
