import { Decimal } from 'decimal.js';
import { Refusal } from './errors.js';
import { atLeastPlaces } from './words.js';

const MAX_DIGITS = 700;
const DIGITS_PER_LIMB = 7;
const DISPLAY_PLACES = 6;

// Operands stay under MAX_DIGITS, so no sum or product ever reaches this precision and gets rounded.
const Big = Decimal.clone({ precision: 10 * MAX_DIGITS, toExpNeg: -9e15, toExpPos: 9e15 });
const ONE = new Big(1);

const HALF = new Big('0.5');

const powersOfTen = new Map<number, Decimal>();

function powerOfTen(exponent: number): Decimal {
  let power = powersOfTen.get(exponent);
  if (!power) powersOfTen.set(exponent, (power = new Big(`1e${exponent}`)));
  return power;
}

const ROUNDINGS = {
  'half-up': Decimal.ROUND_HALF_UP,
  'half-even': Decimal.ROUND_HALF_EVEN,
  up: Decimal.ROUND_UP,
  down: Decimal.ROUND_DOWN,
} as const;
export type Rounding = keyof typeof ROUNDINGS;

const SMALL_WHOLE = /^\d{1,7}$/;
const NOTATION = /^-?(?:\d{1,60}(?:\.\d{0,60})?|\.\d{1,60})(?:\/0*[1-9]\d{0,59}(?:\.\d{1,60})?)?$/;

function withinLimit(value: Decimal): Decimal {
  if (value.d.length * DIGITS_PER_LIMB > MAX_DIGITS || Math.abs(value.e) > MAX_DIGITS) {
    throw new Refusal('tariff-fault', `A formula produced a number of over ${MAX_DIGITS} digits. Simplify it.`);
  }
  return value;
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
    // decimal.js takes a small whole number much faster than it parses text.
    if (SMALL_WHOLE.test(text)) return new Exact(new Big(Number(text)), ONE);
    if (!NOTATION.test(text)) return undefined;
    const slash = text.indexOf('/');
    if (slash < 0) return new Exact(new Big(text), ONE);
    return new Exact(new Big(text.slice(0, slash)), new Big(text.slice(slash + 1)));
  }

  /** For values already known to be numbers. A `number` must be a count, never an amount. */
  static of(value: string | number): Exact {
    if (Number.isSafeInteger(value)) return new Exact(new Big(value), ONE);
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
    if (this.numerator.isZero()) return 0;
    return this.numerator.isNegative() ? -1 : 1;
  }

  plus(other: Exact): Exact {
    if (other.sign === 0) return this;
    if (this.denominator === other.denominator) {
      return new Exact(this.numerator.plus(other.numerator), this.denominator);
    }
    return new Exact(
      withinLimit(this.numerator.times(other.denominator).plus(other.numerator.times(this.denominator))),
      Exact.product(this.denominator, other.denominator),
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
    return new Exact(
      Exact.product(this.numerator, other.numerator),
      Exact.product(this.denominator, other.denominator),
    );
  }

  dividedBy(other: Exact): Exact {
    if (other.sign === 0) throw new Refusal('bad-input', 'A formula divides by zero. Check the inputs.');
    if (this.sign === 0) return Exact.ZERO;
    if (other.sign < 0) return this.negated().dividedBy(other.negated());
    const numerator = Exact.product(this.numerator, other.denominator);
    if (other.numerator === ONE) return new Exact(numerator, this.denominator);
    if (isPowerOfTen(other.numerator))
      return new Exact(numerator.times(powerOfTen(-other.numerator.e)), this.denominator);
    return new Exact(numerator, Exact.product(this.denominator, other.numerator));
  }

  /** `percent` per cent of this. */
  percent(percent: Exact): Exact {
    return this.times(percent).dividedBy(HUNDRED);
  }

  negated(): Exact {
    return new Exact(this.numerator.neg(), this.denominator);
  }

  abs(): Exact {
    return this.sign < 0 ? this.negated() : this;
  }

  compare(other: Exact): number {
    if (this.denominator === other.denominator) return this.numerator.cmp(other.numerator);
    return this.numerator.times(other.denominator).cmp(other.numerator.times(this.denominator));
  }

  equals(other: Exact): boolean {
    return this.compare(other) === 0;
  }

  isInteger(): boolean {
    return this.round(0, 'down').equals(this);
  }

  round(places: number, rounding: Rounding = 'half-up'): Exact {
    if (this.denominator === ONE && this.numerator.decimalPlaces() <= places) return this;
    const decimal = this.denominator === ONE ? this.numerator : this.roundsAlike(places);
    return new Exact(decimal.toDecimalPlaces(places, ROUNDINGS[rounding]), ONE);
  }

  toFixed(places: number): string {
    return atLeastPlaces(this.round(places).toString(), places);
  }

  /** Rounded half up to the cent, as `1625.49`. */
  toMoney(): string {
    return this.toFixed(2);
  }

  /** A plain decimal. A division that does not end is shown to six places. */
  toString(): string {
    return (this.#text ??= (this.terminated() ?? this.round(DISPLAY_PLACES).numerator).toFixed());
  }

  /** Loses nothing: a division that does not end is written as `700/3`. */
  toExactString(): string {
    if (this.denominator === ONE) return this.toString();
    return this.terminated()?.toFixed() ?? `${this.numerator.toFixed()}/${this.denominator.toFixed()}`;
  }

  private terminated(): Decimal | undefined {
    if (this.denominator === ONE) return this.numerator;
    const candidate = this.round(20);
    return candidate.equals(this) ? candidate.numerator : undefined;
  }

  /** A plain decimal that falls on the same side of every rounding boundary at `places` as this fraction. */
  private roundsAlike(places: number): Decimal {
    const scaled = this.numerator.times(powerOfTen(places + 1));
    const truncated = scaled.divToInt(this.denominator);
    const isExact = truncated.times(this.denominator).equals(scaled);
    return (isExact ? truncated : truncated.plus(this.sign < 0 ? HALF.neg() : HALF)).times(powerOfTen(-places - 1));
  }

  private static product(a: Decimal, b: Decimal): Decimal {
    if (a === ONE) return b;
    return b === ONE ? a : withinLimit(a.times(b));
  }
}

const HUNDRED = Exact.of(100);
const SINGLE_LIMB_POWERS = new Set([1, 10, 100, 1e3, 1e4, 1e5, 1e6]);

function isPowerOfTen(value: Decimal): boolean {
  return value.d.length === 1 && SINGLE_LIMB_POWERS.has(value.d[0] ?? 0);
}
