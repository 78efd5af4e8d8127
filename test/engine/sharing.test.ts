import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadTariff, parseTariff, priceBill, quote } from '../../src/index.js';

const TAXES = `
tax:
  - { from: 2024-02-01, percent: 2, authority: Code 1 }
  - { from: 2024-04-01, percent: 3, authority: Code 2 }
  - { name: county, from: 2024-03-01, percent: 0.7, per_line: yes, authority: Code 3 }
  - { name: county, from: 2024-05-01, percent: 0, authority: Code 4 }`;

const newTariff = () => parseTariff({ ...loadTariff('mesa-wastewater').files, 'tax.yaml': TAXES });

test('a bill costs the same whichever bills were priced before it', () => {
  const item = fc.record({
    schedule: fc.constant('S3.1'),
    from: fc.constant('2024-01-01'),
    to: fc.constantFrom('2024-01-31', '2024-02-01', '2024-03-01', '2024-03-31', '2024-04-01', '2024-05-01'),
    taxExempt: fc.boolean(),
    inputs: fc.record({ gallons: fc.constantFrom('4000', '9000') }),
  });
  const instalment = fc.constant({ plan: 'p', description: 'Plan', amount: '5.00', authority: 'Code 5' });
  const request = fc.record({
    items: fc.array(item, { minLength: 1, maxLength: 2 }),
    instalments: fc.array(instalment, { maxLength: 1 }),
    taxExempt: fc.boolean(),
  });
  const requests = fc.sample(request, { seed: 1, numRuns: 600 });
  const [forwards, backwards] = [newTariff(), newTariff()];
  const bills = requests.map((it) => priceBill(forwards, it));
  expect(requests.toReversed().map((it) => priceBill(backwards, it))).toEqual(bills.toReversed());
  expect(new Set(bills.map((bill) => bill.total)).size).toBeGreaterThan(20);
});

test('what a caller does to a bill changes no later one', () => {
  const tariff = newTariff();
  const item = { schedule: 'S4.6', from: '2024-01-15', to: '2024-02-15' };
  const first = quote(tariff, item);
  const asPriced = structuredClone(first);
  first.lines.reverse()[0].amount = '0.00';
  expect(quote(tariff, item)).toEqual(asPriced);
});
