const POWERS_OF_TEN = Array.from({ length: 64 }, (_, exponent) => 10n ** BigInt(exponent));
const DIGIT_ZERO = 48;

function tenTo(exponent: number): bigint {
  return POWERS_OF_TEN[exponent] ?? 10n ** BigInt(exponent);
}

/** `up` and `half-up` go away from zero, and `down` towards it. */
export type Rounding = 'half-up' | 'half-even' | 'up' | 'down';

/** For a `top` that is not negative, and a positive `bottom`. */
function roundedQuotient(top: bigint, bottom: bigint, rounding: Rounding): bigint {
  switch (rounding) {
    case 'down':
      return top / bottom;
    case 'up':
      return (top + bottom - 1n) / bottom;
    case 'half-up':
      return (top + bottom / 2n) / bottom;
    case 'half-even': {
      const isTieAboveEven = (2n * top) % (4n * bottom) === bottom;
      return roundedQuotient(top, bottom, isTieAboveEven ? 'down' : 'half-up');
    }
  }
}

/** A whole number of tenths, hundredths and so on: 12.50 is 1250 at two places. Only `Exact` uses it. */
export class Decimal {
  constructor(
    private readonly units: bigint,
    readonly places = 0,
  ) {}

  /** For text that is known to be a plain decimal. */
  static of(text: string): Decimal {
    const point = text.indexOf('.');
    if (point < 0) return new Decimal(BigInt(text));
    return new Decimal(BigInt(text.slice(0, point) + text.slice(point + 1)), text.length - point - 1);
  }

  get sign(): -1 | 0 | 1 {
    if (this.units === 0n) return 0;
    return this.units < 0n ? -1 : 1;
  }

  plus(other: Decimal): Decimal {
    const places = Math.max(this.places, other.places);
    return new Decimal(this.unitsAt(places) + other.unitsAt(places), places);
  }

  minus(other: Decimal): Decimal {
    const places = Math.max(this.places, other.places);
    return new Decimal(this.unitsAt(places) - other.unitsAt(places), places);
  }

  times(other: Decimal): Decimal {
    return new Decimal(this.units * other.units, this.places + other.places);
  }

  negated(): Decimal {
    return new Decimal(-this.units, this.places);
  }

  compare(other: Decimal): -1 | 0 | 1 {
    const places = Math.max(this.places, other.places);
    const mine = this.unitsAt(places);
    const theirs = other.unitsAt(places);
    if (mine === theirs) return 0;
    return mine < theirs ? -1 : 1;
  }

  /** Dividing by a power of ten only moves the point. Undefined for any other divisor. */
  shiftedBy(divisor: Decimal): Decimal | undefined {
    const zeros = POWERS_OF_TEN.indexOf(divisor.units);
    if (zeros < 0) return undefined;
    const places = this.places + zeros - divisor.places;
    return places < 0 ? new Decimal(this.units * tenTo(-places)) : new Decimal(this.units, places);
  }

  /** Rounded once, to so many places. The divisor is positive. */
  dividedBy(divisor: Decimal, places: number, rounding: Rounding): Decimal {
    const shift = places + divisor.places - this.places;
    const top = shift > 0 ? this.units * tenTo(shift) : this.units;
    const bottom = shift < 0 ? divisor.units * tenTo(-shift) : divisor.units;
    const units = top < 0n ? -roundedQuotient(-top, bottom, rounding) : roundedQuotient(top, bottom, rounding);
    return new Decimal(units, places);
  }

  /** Whether it has under 64 digits on each side of the point. */
  get isShort(): boolean {
    const limit = tenTo(POWERS_OF_TEN.length - 1);
    return this.places < POWERS_OF_TEN.length && (this.units < 0n ? -this.units : this.units) < limit;
  }

  /** With just so many places, which are no fewer than its own. */
  toFixed(places: number): string {
    if (this.units < 0n) return `-${this.negated().toFixed(places)}`;
    const digits = this.unitsAt(places).toString();
    if (places === 0) return digits;
    const padded = digits.length > places ? digits : digits.padStart(places + 1, '0');
    return `${padded.slice(0, -places)}.${padded.slice(-places)}`;
  }

  /** With no zeros at the end of its places. */
  toString(): string {
    const text = this.toFixed(this.places);
    let zeros = 0;
    while (zeros < this.places && text.charCodeAt(text.length - 1 - zeros) === DIGIT_ZERO) zeros++;
    if (zeros === 0) return text;
    return text.slice(0, zeros === this.places ? -zeros - 1 : -zeros);
  }

  private unitsAt(places: number): bigint {
    return places === this.places ? this.units : this.units * tenTo(places - this.places);
  }
}
