import { isNode, isPair, isScalar, type Node, type Pair, type YAMLMap, type YAMLSeq } from 'yaml';
import { plainNumber } from '../inputs.js';

/** Inside `{ }` and `[ ]` a comma starts a new entry, which surprises anyone who writes 6,000 or max(a, b). */

export interface Slip {
  readonly offset: number;
  readonly message: string;
}

function textOf(text: string, first: unknown, last: unknown): string {
  return isNode(first) && isNode(last) ? text.slice(first.range?.[0], last.range?.[1]) : '';
}

function remedyFor(written: string): string {
  if (plainNumber(written) !== written) return `write ${plainNumber(written)}`;
  return /^\d+,\d+$/.test(written)
    ? `write ${written.replace(',', '.')}`
    : `write '${written}', with the quotation marks`;
}

function slipOf(text: string, first: Node, last: unknown): Slip {
  const written = textOf(text, first, last);
  return {
    offset: first.range?.[0] ?? 0,
    message: `the comma in ${written} starts a new entry; ${remedyFor(written)}`,
  };
}

/** A key with no value is the far side of a comma. */
export function strayCommas(map: YAMLMap, text: string): Slip[] {
  if (!map.flow) return [];
  const isBare = (pair: Pair | undefined): boolean => isPair(pair) && pair.value === null;
  return map.items.flatMap((pair, at) => {
    if (!isBare(pair) || isBare(map.items[at - 1])) return [];
    let end = at;
    while (isBare(map.items[end + 1])) end++;
    const before = map.items[at - 1]?.value;
    const after = map.items[end + 1]?.key;
    const isInKey = /^\d{1,3},\d{3}$/.test(textOf(text, map.items[end]?.key, after));
    if (isScalar(before) && !isInKey) return slipOf(text, before, map.items[end]?.key);
    return isNode(pair.key) && after ? slipOf(text, pair.key, after) : [];
  });
}

/** `[6,000]` is a list of 6 and 0. `[0,100]` may be meant, so only a leading zero or uneven spacing gives it away. */
export function splitNumbers(list: YAMLSeq, text: string): Slip[] {
  const isSpaced = textOf(text, list, list).includes(', ');
  return list.items.flatMap((item, at) => {
    const pair = textOf(text, item, list.items[at + 1]);
    const isSplit = /^\$?\d{1,3},\d{3}(\.\d+)?$/.test(pair) && (isSpaced || pair.includes(',0'));
    return isSplit && isNode(item) ? slipOf(text, item, list.items[at + 1]) : [];
  });
}
