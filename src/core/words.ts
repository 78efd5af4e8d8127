/** How numbers and lists are written for people. */

export function withCommas(decimal: string | number): string {
  const text = String(decimal);
  const [whole = ''] = /^-?\d{4,}/.exec(text) ?? [];
  const start = whole.startsWith('-') ? 1 : 0;
  let grouped = text;
  for (let at = whole.length - 3; at > start; at -= 3) grouped = `${grouped.slice(0, at)},${grouped.slice(at)}`;
  return grouped;
}

/** Pads without cutting a finer figure: `16.4` is `16.40`, and `0.281` stays. */
export function atLeastCents(decimal: string): string {
  const point = decimal.indexOf('.');
  return point < 0 ? `${decimal}.00` : decimal.padEnd(point + 3, '0');
}

export function dollars(decimal: string): string {
  const text = withCommas(atLeastCents(decimal));
  return text.startsWith('-') ? `-$${text.slice(1)}` : `$${text}`;
}

export function inGallons(amount: string | number): string {
  return `${withCommas(amount)} gallons`;
}

export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${withCommas(amount)} ${amount === 1 ? noun : plural}`;
}

export function listOf(items: readonly string[], conjunction = 'and'): string {
  const shown = items.length > 40 ? [...items.slice(0, 40), `${items.length - 40} more`] : items;
  return shown.length < 2 ? shown.join('') : `${shown.slice(0, -1).join(', ')} ${conjunction} ${shown.at(-1)}`;
}

/** Without the characters that would move a terminal's cursor, or turn its text around. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202A-\u202E\u2066-\u2069]+/gu, ' ');
}

/** A user's own text inside a message: quoted, on one line, and not too long to read. */
export function quoted(text: string): string {
  const line = printable(text);
  return `"${line.length > 60 ? `${line.slice(0, 57)}...` : line}"`;
}

export function unitPrice({ kind, price, per }: { kind: string; price: string; per: string }): string {
  if (kind === 'tax') return `${price}%`;
  return per === '1' ? dollars(price) : `${dollars(price)} per ${withCommas(per)}`;
}

export const MONTH_NAMES =
  'January February March April May June July August September October November December'.split(' ');

/** `2024-04` is `April 2024`. */
export function monthName(period: string): string {
  return `${MONTH_NAMES[Number(period.slice(5, 7)) - 1]} ${period.slice(0, 4)}`;
}

/** `2024-04-09` is `04/09/2024`. */
export function usDate(date: string): string {
  return `${date.slice(5, 7)}/${date.slice(8, 10)}/${date.slice(0, 4)}`;
}

export function shortMonth(period: string): string {
  return monthName(period).slice(0, 3);
}

export function sentenceCase(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll('_', ' ');
}

/** A tariff's versions are usually named by their years. */
export function describePrices(versions: readonly string[]): string {
  const areYears = versions.every((version) => /\d{4}/.test(version));
  return areYears ? `the ${listOf(versions)} prices` : `the prices of version ${listOf(versions)}`;
}
