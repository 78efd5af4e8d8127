import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ENGINE_VERSIONS, priceBill } from '../../src/engine/bill.js';
import { Tariff } from '../../src/engine/tariff/tariff.js';

// Each file holds its own copy of the tariffs, and is never changed. A change that fails this needs a new engine version.
test.each(ENGINE_VERSIONS)('engine version %i prices its frozen bills as it always has', (version) => {
  const frozen = JSON.parse(readFileSync(`test/fixtures/engine-${version}.json`, 'utf8'));
  expect(frozen.flatMap((set) => set.bills).length).toBeGreaterThan(300);
  for (const { files, bills } of frozen) {
    const tariff = new Tariff(files);
    for (const { request, amounts } of bills) {
      const { lines, total } = priceBill(tariff, request, version);
      expect(`${lines.map((line) => `${line.code}=${line.amount}`).join()} ${total}`, JSON.stringify(request)).toBe(
        amounts,
      );
    }
  }
});

test('an engine version that this release lacks is refused', () => {
  expect(() => priceBill(undefined, { items: [] }, 99)).toThrow(/no engine version 99/);
});
