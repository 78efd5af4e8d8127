import { Decimal, type Rounding } from './decimal.js';
import { Refusal } from './errors.js';

export type { Rounding };

const MAX_DIGITS = 700;
const DISPLAY_PLACES = 6;
/** A division that has not ended by then is taken never to. */
const ENDING_PLACES = 20;

const ONE = new Decimal(1n);

const NOTATION = /^-?(?:\d{1,60}(?:\.\d{0,60})?|\.\d{1,60})(?:\/0*[1-9]\d{0,59}(?:\.\d{1,60})?)?$/;

/** A formula that squares a number again and again would otherwise use up the memory. */
function withinLimit(value: Decimal): Decimal {
  if (value.isShort) return value;
  const text = value.toString();
  const [whole = '', fraction = ''] = text.replace('-', '').split('.');
  const digits = `${whole}${fraction}`.replace(/^0+/, '');
  const zerosAfterPoint = fraction.length - digits.length;
  if (digits.length > MAX_DIGITS + 1 || zerosAfterPoint >= MAX_DIGITS) {
    throw new Refusal('tariff-fault', `A formula produced a number of over ${MAX_DIGITS} digits. Simplify it.`);
  }
  return Decimal.of(text);
}

function product(a: Decimal, b: Decimal): Decimal {
  if (a === ONE) return b;
  return b === ONE ? a : withinLimit(a.times(b));
}

/** A decimal that keeps its divisions undone until it is rounded, so x / 3 * 0.9 is exactly x * 0.3. */
export class Exact {
  static readonly ZERO: Exact = Exact.of(0);
  static readonly ONE: Exact = new Exact(ONE, ONE);

  /** A tariff's prices are written out for every bill. */
  #text: string | undefined;

  /** The denominator is positive, and is the shared ONE for a plain decimal. */
  private constructor(
    private readonly numerator: Decimal,
    private readonly denominator: Decimal,
  ) {}

  /** Reads `12.5` or `700/3`. */
  static parse(text: string): Exact | undefined {
    if (!NOTATION.test(text)) return undefined;
    const slash = text.indexOf('/');
    if (slash < 0) return new Exact(Decimal.of(text), ONE);
    return new Exact(Decimal.of(text.slice(0, slash)), Decimal.of(text.slice(slash + 1)));
  }

  /** For values already known to be numbers. A `number` must be a count, never an amount. */
  static of(value: string | number): Exact {
    if (Number.isSafeInteger(value)) return new Exact(new Decimal(BigInt(value)), ONE);
    const exact = typeof value === 'string' ? Exact.parse(value) : undefined;
    if (!exact) throw new TypeError(`Not an exact number: ${value}`);
    return exact;
  }

  static sum(values: Iterable<Exact | string>): Exact {
    let total: Exact | undefined;
    for (const value of values) {
      const term = typeof value === 'string' ? Exact.of(value) : value;
      total = total ? total.plus(term) : term;
    }
    return total ?? Exact.ZERO;
  }

  static min(a: Exact, b: Exact): Exact {
    return a.compare(b) <= 0 ? a : b;
  }

  static max(a: Exact, b: Exact): Exact {
    return a.compare(b) >= 0 ? a : b;
  }

  get sign(): -1 | 0 | 1 {
    return this.numerator.sign;
  }

  plus(other: Exact): Exact {
    if (other.sign === 0) return this;
    if (this.denominator === other.denominator) {
      return new Exact(this.numerator.plus(other.numerator), this.denominator);
    }
    return new Exact(
      withinLimit(this.numerator.times(other.denominator).plus(other.numerator.times(this.denominator))),
      product(this.denominator, other.denominator),
    );
  }

  minus(other: Exact): Exact {
    if (other.sign === 0) return this;
    if (this.denominator !== other.denominator) return this.plus(other.negated());
    return new Exact(this.numerator.minus(other.numerator), this.denominator);
  }

  times(other: Exact): Exact {
    if (this.sign === 0) return Exact.ZERO;
    if (this === Exact.ONE) return other;
    return new Exact(product(this.numerator, other.numerator), product(this.denominator, other.denominator));
  }

  dividedBy(other: Exact): Exact {
    if (other.sign === 0) throw new Refusal('bad-input', 'A formula divides by zero. Check the inputs.');
    if (this.sign === 0) return Exact.ZERO;
    if (other.sign < 0) return this.negated().dividedBy(other.negated());
    const numerator = product(this.numerator, other.denominator);
    const shifted = numerator.shiftedBy(other.numerator);
    if (shifted) return new Exact(shifted, this.denominator);
    return new Exact(numerator, product(this.denominator, other.numerator));
  }

  /** `percent` per cent of this. */
  percent(percent: Exact): Exact {
    return this.times(percent).dividedBy(HUNDRED);
  }

  negated(): Exact {
    return new Exact(this.numerator.negated(), this.denominator);
  }

  abs(): Exact {
    return this.sign < 0 ? this.negated() : this;
  }

  compare(other: Exact): number {
    if (this.denominator === other.denominator) return this.numerator.compare(other.numerator);
    return this.numerator.times(other.denominator).compare(other.numerator.times(this.denominator));
  }

  equals(other: Exact): boolean {
    return this.compare(other) === 0;
  }

  isInteger(): boolean {
    return this.round(0, 'down').equals(this);
  }

  round(places: number, rounding: Rounding = 'half-up'): Exact {
    if (this.denominator === ONE && this.numerator.places <= places) return this;
    return new Exact(this.numerator.dividedBy(this.denominator, places, rounding), ONE);
  }

  toFixed(places: number): string {
    return this.round(places).numerator.toFixed(places);
  }

  /** Rounded half up to the cent, as `1625.49`. */
  toMoney(): string {
    return this.toFixed(2);
  }

  /** A plain decimal. A division that does not end is shown to six places. */
  toString(): string {
    return (this.#text ??= (this.terminated() ?? this.round(DISPLAY_PLACES).numerator).toString());
  }

  /** Loses nothing: a division that does not end is written as `700/3`. */
  toExactString(): string {
    if (this.denominator === ONE) return this.toString();
    return this.terminated()?.toString() ?? `${this.numerator.toString()}/${this.denominator.toString()}`;
  }

  private terminated(): Decimal | undefined {
    if (this.denominator === ONE) return this.numerator;
    const candidate = this.round(ENDING_PLACES);
    return candidate.equals(this) ? candidate.numerator : undefined;
  }
}

const HUNDRED = Exact.of(100);
