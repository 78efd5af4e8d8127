/** Adds amounts that `Exact.toMoney` wrote, and writes the sum as it would. Whole cents add several times faster than decimals. */
export function sumOfMoney(amounts: readonly string[]): string {
  let cents = 0n;
  for (const amount of amounts) {
    if (amount.at(-3) !== '.') throw new TypeError(`Not an amount in cents: ${amount}`);
    cents += BigInt(amount.slice(0, -3) + amount.slice(-2));
  }
  const digits = String(cents < 0n ? -cents : cents).padStart(3, '0');
  return `${cents < 0n ? '-' : ''}${digits.slice(0, -2)}.${digits.slice(-2)}`;
}
