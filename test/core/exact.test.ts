import { Decimal } from 'decimal.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { addMonths, addPeriods, dayInPeriod, daysBetween, isDate } from '../../src/core/dates.js';
import { Exact } from '../../src/core/exact.js';
import { meterSize, volumeUnit } from '../../src/core/units.js';
import { withCommas } from '../../src/core/words.js';

const of = Exact.of;

test.each([
  ['2.675', '2.68'],
  ['1.005', '1.01'],
  ['-1.005', '-1.01'],
  ['-0.004', '0.00'],
  ['1/8', '0.13'],
  ['-1/8', '-0.13'],
  ['2/3', '0.67'],
  ['999999999999999.995', '1000000000000000.00'],
])('%s rounds half up to %s', (value, money) => expect(of(value).toMoney()).toBe(money));

test('a division that does not end cannot move a half cent', () => {
  expect(of('0.05').dividedBy(of(3)).times(of('0.9')).toMoney()).toBe('0.02');
  fc.assert(
    fc.property(fc.nat(10_000_000), (cents) => {
      const x = of(`${cents}/100`);
      expect(x.dividedBy(of(3)).times(of('0.9')).toMoney()).toBe(x.times(of('0.3')).toMoney());
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test('every rounding of a fraction agrees with whole-number arithmetic', () => {
  fc.assert(
    fc.property(fc.bigInt(0n, 10n ** 20n), fc.bigInt(1n, 400n), (top, bottom) => {
      const [floor, twiceRest] = [top / bottom, 2n * (top % bottom)];
      const rounded = (mode) => BigInt(of(`${top}/${bottom}`).round(0, mode).toString());
      expect(rounded('down')).toBe(floor);
      expect(rounded('up')).toBe(floor + (twiceRest > 0n ? 1n : 0n));
      expect(rounded('half-up')).toBe(floor + (twiceRest >= bottom ? 1n : 0n));
      expect(rounded('half-even')).toBe(
        floor + (twiceRest > bottom || (twiceRest === bottom && floor % 2n === 1n) ? 1n : 0n),
      );
    }),
    { seed: 2, numRuns: 2000 },
  );
});

test.each([
  ['1234.5', '1000', '1.2345'],
  ['1234.5', '-100', '-12.345'],
  ['-7', '0.001', '-7000'],
  ['7', '10000000', '0.0000007'],
  ['7', '1/100', '700'],
  ['7', '1', '7'],
  ['7', '-1', '-7'],
  ['1/3', '-0.1', '-10/3'],
  ['1/3', '-7', '-1/21'],
])('%s divided by %s is %s', (top, bottom, quotient) => {
  expect(of(top).dividedBy(of(bottom)).toExactString()).toBe(quotient);
});

test('commas go only among whole digits', () => {
  const texts = ['', '999', '1000', '-999', '-1000', '-100000', '1234567.1234', '0.12345', 'M1234'];
  expect(texts.map(withCommas).join(' ')).toBe(' 999 1,000 -999 -1,000 -100,000 1,234,567.1234 0.12345 M1234');
});

test('a recorded value loses nothing', () => {
  expect(of(700).dividedBy(of(3)).toExactString()).toBe('700/3');
  expect(of(700).dividedBy(of(-8)).toExactString()).toBe('-87.5');
});

test('what is not a plain decimal is not a number', () => {
  for (const text of ['', 'NaN', 'Infinity', '0x10', '1e3', '1,000', '1/0', ' 1'])
    expect(Exact.parse(text), text).toBeUndefined();
  expect(() => of(0.1)).toThrow(TypeError);
});

test('the calendar knows month ends and leap years', () => {
  expect([isDate('2024-02-29'), isDate('2100-02-29'), isDate('2024-4-01')]).toEqual([true, false, false]);
  expect(daysBetween('2024-03-01', '2024-04-01')).toBe(31);
  expect([addPeriods('2024-01', -1), dayInPeriod('2023-02', 31), addMonths('2024-08-31', 6)]).toEqual([
    '2023-12',
    '2023-02-28',
    '2025-02-28',
  ]);
});

test('a meter size has many spellings', () => {
  for (const text of ['1.5', '1.50', '1 1/2"', '1-1/2', '1_1/2"', '1|1/2"', '1½ in', '1,5', '1 1/2 inch'])
    expect(meterSize(text), text).toBe('1.5');
  expect(['5/8 x 3/4"', '¾', 'large', '0'].map(meterSize)).toEqual(['0.625', '0.75', undefined, undefined]);
});

test('so has a unit', () => {
  expect(['HCF', 'Gallons', '1,000 gal', 'cu ft', 'm³', 'mgal'].map(volumeUnit)).toEqual([
    'ccf',
    'gal',
    'kgal',
    'cf',
    'm3',
    undefined,
  ]);
});

test('amounts add up as whole cents do', () => {
  const moneyOf = (cents) => of(`${cents}/100`).toMoney();
  fc.assert(
    fc.property(fc.array(fc.bigInt(-(10n ** 17n), 10n ** 17n)), (all) => {
      expect(Exact.sum(all.map(moneyOf)).toMoney()).toBe(moneyOf(all.reduce((sum, cents) => sum + cents, 0n)));
    }),
    { seed: 3 },
  );
  const lists = [[], ['-0.05'], ['0.05', '-0.05'], ['-1.00', '0.01'], ['0.99', '0.01']];
  expect(lists.map((list) => Exact.sum(list).toMoney())).toEqual(['0.00', '-0.05', '0.00', '-0.99', '1.00']);
});

test('every operation agrees with decimal.js, which the first release priced with', () => {
  const Big = Decimal.clone({ precision: 400, rounding: Decimal.ROUND_DOWN });
  const modes = {
    'half-up': Big.ROUND_HALF_UP,
    'half-even': Big.ROUND_HALF_EVEN,
    up: Big.ROUND_UP,
    down: Big.ROUND_DOWN,
  };
  // Few different digits make many ties, zeros and powers of ten.
  const decimal = fc.oneof(
    fc.stringMatching(/^-?[015]{1,4}(\.[015]{0,4})?$/),
    fc.stringMatching(/^-?\d{1,50}(\.\d{0,50})?$/),
    fc.stringMatching(/^-?\.\d{1,5}$/),
  );
  fc.assert(
    fc.property(decimal, decimal, fc.nat(6), (a, b, places) => {
      const big = new Big(a);
      expect([of(a).toString(), of(a).compare(of(b)), of(a).isInteger()]).toEqual([
        big.toFixed(),
        big.cmp(b),
        big.isInteger(),
      ]);
      for (const operation of ['plus', 'minus', 'times'])
        expect(of(a)[operation](of(b)).toExactString()).toBe(big[operation](b).toFixed());
      if (new Big(b).isZero()) return;
      for (const [mode, theirs] of Object.entries(modes)) {
        const quotient = of(a).dividedBy(of(b)).round(places, mode);
        expect(quotient.toFixed(places)).toBe(big.dividedBy(b).toDecimalPlaces(places, theirs).toFixed(places));
      }
    }),
    { seed: 4, numRuns: 5000 },
  );
});

test('only digits that count are held to the limit', () => {
  const power = (text, times) => Array.from({ length: times }, () => of(text)).reduce((a, b) => a.times(b));
  expect(power('1.000', 2000).toString()).toBe('1');
  expect(power('0.1', 700).times(power('10', 700)).toString()).toBe('1');
  for (const text of ['0.1', '10', '1.1']) expect(() => power(text, 702)).toThrow(/over 700 digits/);
});
