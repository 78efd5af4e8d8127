import { own } from '../core/collections.js';
import { OutfallError, Refusal } from '../core/errors.js';
import { Exact } from '../core/exact.js';
import { withOrdinaryAdvance } from './advance.js';
import { parseFlag } from './inputs.js';
import { caseKey, MemoByTariff, rateAfresh, rateItem } from './rate-item.js';
import { inFund, type Item, type Line, type RatedItem } from './rate.js';
import type { Tariff } from './tariff/tariff.js';
import { taxEraOf, taxesOf } from './tax.js';

/** A payment under an agreement. Its amount comes from the agreement, not from the tariff's prices. */
export interface Instalment {
  readonly plan: string;
  readonly description: string;
  readonly amount: string;
  readonly authority: string;
}

/** All that a bill's amount depends on, besides the tariff and the engine version. */
export interface BillRequest {
  readonly items: readonly Item[];
  readonly instalments?: readonly Instalment[];
  readonly taxExempt?: boolean;
}

export interface PricedBill {
  readonly lines: readonly Line[];
  readonly total: string;
}

/** As the engine gives it. Bills share these, so what must be asked of every line is asked once. */
export interface MeasuredBill extends PricedBill {
  /** The length of its longest amount, as text. */
  readonly widestAmount: number;
}

function measured(lines: readonly Line[], total: string): MeasuredBill {
  const widestAmount = lines.reduce((widest, line) => Math.max(widest, line.amount.length), total.length);
  return { lines, total, widestAmount };
}

function instalmentLine({ plan, description, amount, authority }: Instalment): Line {
  return {
    kind: 'instalment',
    schedule: '',
    code: plan,
    description,
    quantity: '1',
    unit: 'instalment',
    price: amount,
    per: '1',
    amount,
    authority,
  };
}

function billOf(tariff: Tariff, request: BillRequest, rated: readonly RatedItem[]): MeasuredBill {
  const taxes = request.taxExempt ? [] : taxesOf(tariff, request.items, rated);
  const extras = [
    ...taxes.map((tax) => tax.line),
    ...(request.instalments ?? []).map((it) => inFund(instalmentLine(it), tariff.definition.fund)),
  ];
  const [only] = rated;
  if (only && rated.length === 1 && extras.length === 0) return measured(only.lines, only.total);
  const total = Exact.sum([...rated.map((it) => it.total), ...extras.map((line) => line.amount)]);
  return measured([...rated.flatMap((it) => it.lines), ...extras], total.toMoney());
}

const PLAIN_BILLS = new MemoByTariff<MeasuredBill>();

/** All that the price of a bill depends on, if it has one item and nothing else. */
function billKey(tariff: Tariff, { items, instalments, taxExempt }: BillRequest): string | undefined {
  const [item] = items;
  if (!item || items.length > 1 || instalments?.length) return undefined;
  const key = caseKey(tariff, item);
  const taxes = taxExempt || item.taxExempt ? 'exempt' : taxEraOf(tariff, items).from;
  return key && `${taxes}\0${key}`;
}

/** Callers share what it returns. */
function priceBillV1(tariff: Tariff, request: BillRequest): MeasuredBill {
  const key = billKey(tariff, request);
  const price = (rate: typeof rateItem): MeasuredBill =>
    billOf(
      tariff,
      request,
      request.items.map((item) => rate(tariff, item)),
    );
  return key === undefined ? price(rateItem) : PLAIN_BILLS.get(tariff, key, () => price(rateAfresh));
}

/** A change that would alter any amount is a new entry here. Old entries stay, so old bills replay for ever. */
const ENGINES: Readonly<Record<string, (tariff: Tariff, request: BillRequest) => MeasuredBill>> = { 1: priceBillV1 };

export const ENGINE_VERSION = 1;
export const ENGINE_VERSIONS: readonly number[] = Object.keys(ENGINES).map(Number);

export function priceBill(tariff: Tariff, request: BillRequest, engineVersion: number = ENGINE_VERSION): MeasuredBill {
  const engine = own(ENGINES, String(engineVersion));
  if (!engine)
    throw new OutfallError(`This release of Outfall has no engine version ${engineVersion}. Upgrade Outfall.`);
  return engine(tariff, request);
}

export interface QuoteRequest extends Item {
  readonly taxExempt?: boolean;
}

/** Prices one item, with tax if the tariff has any. Unlike a bill's recorded inputs, a quote's may hold a typing slip. */
export function quote(tariff: Tariff, { taxExempt, ...item }: QuoteRequest): PricedBill {
  if (tariff.schedule(item.schedule).kind === 'report') {
    throw new Refusal('not-allowed', `${item.schedule} is a report, which has no price. Use "outfall eligibility".`);
  }
  for (const [name, text] of Object.entries(item.inputs ?? {})) {
    if (typeof text !== 'string') throw new Refusal('bad-input', `Give ${name} as a string, so that it stays exact.`);
    if (!own(tariff.definition.inputs, name)) {
      const known = [...tariff.inputsOf(item.schedule).keys()].join(', ') || 'none';
      throw new Refusal(
        'bad-input',
        `${tariff.name} has no input "${name}". The inputs of ${item.schedule} are: ${known}.`,
      );
    }
  }
  const { lines, total } = priceBill(tariff, { items: [asQuoted(tariff, item)], taxExempt });
  return { lines, total };
}

/** A quote may say that a bill is first or final by an input, and its account is taken to carry on as it is. */
export function asQuoted(tariff: Tariff, item: Item): Item {
  const isSaid = (source: 'first' | 'final'): boolean =>
    Object.entries(item.inputs ?? {}).some(
      ([name, text]) => own(tariff.definition.inputs, name)?.source === source && parseFlag(text),
    );
  return withOrdinaryAdvance(tariff, {
    ...item,
    first: item.first || isSaid('first'),
    final: item.final || isSaid('final'),
  });
}

/** The result of `action`, or the refusal that it throws. */
export function orRefusal<T>(action: () => T): T | Refusal {
  try {
    return action();
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}
