import { expect, test } from 'vitest';
import { digestOf } from '../../src/billing/runs/digest.js';
import { sha256 } from '../../src/db/sha256.js';

test("a batch's digest keeps the form that stored approvals rest on", () => {
  const shared = [{ code: 'base', description: 'Base "é"', amount: '20.00' }];
  const bills = Array.from({ length: 2000 }, (_, at) => ({
    account: `A]${at}`,
    period: '2024-04',
    revision: 0,
    from: '2024-03-15',
    to: '2024-04-15',
    total: '20.00',
    lines: at % 2 ? shared : [{ code: 'water', amount: `${at}.00` }],
  }));
  expect(digestOf(bills)).toBe(sha256(bills.map((bill) => JSON.stringify(Object.values(bill))).join('')));
});
