import { Memo } from '../core/collections.js';
import { Exact } from '../core/exact.js';
import { withAdvance } from './advance.js';
import { inputText, segmentsOf, workLines, type Item, type RatedItem } from './rate.js';
import { sharesOf } from './shares.js';
import type { InputDefinition } from './tariff/schema.js';
import { Tariff } from './tariff/tariff.js';

export function rateAfresh(tariff: Tariff, item: Item): RatedItem {
  const worked = withAdvance(tariff, item, workLines(segmentsOf(tariff, item)));
  const lines = worked.map(({ line }) => line);
  return {
    lines,
    total: Exact.sum(lines.map((line) => line.amount)).toMoney(),
    untaxed: worked.filter(({ workings }) => workings[0]?.planned.isUntaxed).map(({ line }) => line),
  };
}

/** All that the price depends on, if one version prices the whole cycle. */
export function caseKey(tariff: Tariff, item: Item): string | undefined {
  const shares = sharesOf(tariff, item);
  const [share] = shares;
  if (!share || shares.length > 1) return undefined;
  const plan = tariff.plan(share.version, item.schedule);
  let key = `${plan.code}\0${plan.version}`;
  for (const [name, input] of plan.inputs) {
    const text = inputText(tariff, item, share, name, input) ?? '';
    // With the separator inside an input, two cases could share a key.
    if (text.includes('\0')) return undefined;
    key += `\0${text}`;
  }
  return item.prepaid || item.ahead ? `${key}\0${JSON.stringify([item.prepaid, item.ahead])}` : key;
}

const MEMO_CAPACITY = 30_000;

/** Many accounts have the same schedule and use, and pricing is pure, so each distinct case is worked out once. */
export class MemoByTariff<Priced> {
  private readonly memos = new WeakMap<Tariff, Memo<Priced>>();

  get(tariff: Tariff, key: string, price: () => Priced): Priced {
    let memo = this.memos.get(tariff);
    if (!memo) this.memos.set(tariff, (memo = new Memo(MEMO_CAPACITY)));
    return memo.get(key, price);
  }
}

const RATED_ITEMS = new MemoByTariff<RatedItem>();

export function rateItem(tariff: Tariff, item: Item): RatedItem {
  const key = caseKey(tariff, item);
  return key === undefined ? rateAfresh(tariff, item) : RATED_ITEMS.get(tariff, key, () => rateAfresh(tariff, item));
}

/** The inputs that pricing really looks at. A fallback that is not needed is not among them. */
export function inputsRead(tariff: Tariff, item: Item): [string, InputDefinition][] {
  const segments = segmentsOf(tariff, item);
  workLines(segments);
  return segments.flatMap(({ plan, frame }) => [...plan.inputs].filter(([name]) => frame.values.has(name)));
}
