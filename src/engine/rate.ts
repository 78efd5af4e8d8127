import { own, unique } from '../core/collections.js';
import { daysBetween, monthOf, yearOf } from '../core/dates.js';
import { Refusal } from '../core/errors.js';
import { Exact } from '../core/exact.js';
import { figuresOf } from './figures.js';
import { asFlag, asNumber, type Frame } from './formula/value.js';
import { sharesOf, type Share } from './shares.js';
import type { PlannedLine } from './tariff/plan-line.js';
import type { Plan } from './tariff/plan.js';
import type { InputDefinition } from './tariff/schema.js';
import type { Tariff } from './tariff/tariff.js';

/** One schedule to price over one cycle, or one fee on one date. */
export interface Item {
  readonly schedule: string;
  /** Without dates, the newest version applies. */
  readonly from?: string;
  readonly to?: string;
  /** For a cycle of calendar months: the day before `to`. Prices and tax go by it, as they do by a read's `to`. */
  readonly lastDay?: string;
  /** The account's first or final cycle, which a tariff may prorate. */
  readonly first?: boolean;
  readonly final?: boolean;
  /** It is one of the equal parts of such a cycle, and is prorated as that would be. */
  readonly partOf?: { readonly first: boolean; readonly final: boolean };
  /** Earlier bills have paid up to this day of the cycle, so it is prorated by the days from there. */
  readonly chargedFrom?: string;
  /** Its service is exempt, on a bill that is otherwise taxed. */
  readonly taxExempt?: boolean;
  readonly inputs?: Readonly<Record<string, string>>;
  /** For charges in advance: the cycle that the bill before was charged for, and the one that this bill is. */
  readonly prepaid?: Item;
  readonly ahead?: Item;
}

/** `amount` is `quantity` × `price` ÷ `per`, worked out exactly and rounded once. All are decimal strings. */
export interface Line {
  readonly kind: 'charge' | 'tax' | 'instalment';
  readonly schedule: string;
  readonly code: string;
  readonly description: string;
  readonly quantity: string;
  readonly unit: string;
  readonly price: string;
  readonly per: string;
  readonly amount: string;
  readonly authority: string;
  /** Only where the tariff names one. */
  readonly fund?: string;
}

/** A share of a cycle, ready to price. */
export interface Segment extends Share {
  readonly plan: Plan;
  readonly frame: Frame;
}

/** How one segment arrived at one line, before rounding. */
export interface Working {
  readonly segment: Segment;
  readonly planned: PlannedLine;
  readonly quantity: Exact;
  readonly price: Exact;
  readonly limit: 'minimum' | 'maximum' | undefined;
  readonly amount: Exact;
}

export interface WorkedLine {
  readonly line: Line;
  readonly exact: Exact;
  readonly workings: readonly Working[];
  /** For a charge in advance, or its return: what it is for. */
  readonly note?: string;
}

export interface RatedItem {
  readonly lines: readonly Line[];
  readonly total: string;
  /** Those of its lines that the tariff says are not taxed. */
  readonly untaxed: readonly Line[];
}

const NORMAL_MONTH_DAYS = 30;

function proration(tariff: Tariff, item: Item): string {
  const { schedule, to, chargedFrom: from = item.from } = item;
  const { first, final } = item.partOf ?? item;
  const rule = tariff.definition.proration;
  const days = from && to ? daysBetween(from, to) : 0;
  if (!rule || days === 0) return '1';
  const isOddLength = tariff.isProratedFor(tariff.scheduleCode(schedule), days);
  if (!isOddLength && !(first && rule.first) && !(final && rule.final)) return '1';
  const tariffMonths = tariff.definition.billed_every_months;
  const months = tariff.monthsOf(schedule);
  if (rule.normal_days === undefined) return `${days}/${NORMAL_MONTH_DAYS * months}`;
  return `${days * tariffMonths}/${rule.normal_days * months}`;
}

export function inputText(
  tariff: Tariff,
  item: Item,
  share: Share,
  name: string,
  { source }: InputDefinition,
): string | undefined {
  const given = own(item.inputs, name);
  if (given) return given;
  const { from, to, lastDay = to } = item;
  switch (source) {
    case 'proration':
      return proration(tariff, item);
    case 'season':
      return share.season;
    case 'first':
    case 'final':
      return item[source] ? 'yes' : undefined;
    case 'days':
      return from && to && String(daysBetween(from, to));
    case 'month':
      return lastDay && String(monthOf(lastDay));
    case 'year':
      return lastDay && String(yearOf(lastDay));
    default:
      return undefined;
  }
}

/** With `isAdvance`, only the lines that are charged in advance. */
export function segmentsOf(tariff: Tariff, item: Item, isAdvance = false): Segment[] {
  const lines = new Map<string, Exact>();
  const segments: Segment[] = [];
  for (const share of sharesOf(tariff, item)) {
    const whole = tariff.plan(share.version, item.schedule);
    const plan = isAdvance ? whole.advance : whole;
    if (!plan) continue;
    const inputs: Record<string, string | undefined> = {};
    for (const [name, input] of plan.inputs) inputs[name] = inputText(tariff, item, share, name, input);
    const { version, season, days } = share;
    segments.push({ version, share: share.share, season, days, plan, frame: { inputs, values: new Map(), lines } });
  }
  return segments;
}

function work(segment: Segment, planned: PlannedLine): Working | undefined {
  const { frame } = segment;
  if (planned.when && !asFlag(planned.when.evaluate(frame))) return undefined;
  const quantity = asNumber(planned.quantity.evaluate(frame));
  const price = asNumber(planned.price.evaluate(frame));
  let amount = planned.per === Exact.ONE ? quantity.times(price) : quantity.times(price).dividedBy(planned.per);
  let limit: Working['limit'];
  const minimum = planned.minimum && asNumber(planned.minimum.evaluate(frame));
  if (minimum && amount.compare(minimum) < 0) {
    amount = minimum;
    limit = 'minimum';
  }
  const maximum = planned.maximum && asNumber(planned.maximum.evaluate(frame));
  if (maximum && amount.compare(maximum) > 0) {
    amount = maximum;
    limit = 'maximum';
  }
  return { segment, planned, quantity, price, limit, amount };
}

export function inFund(line: Line, fund: string | undefined): Line {
  return fund ? { ...line, fund } : line;
}

export function workLines(segments: readonly Segment[]): WorkedLine[] {
  for (const { plan, frame } of segments) {
    const unmet = plan.requirements.find(({ that }) => !asFlag(that.evaluate(frame)));
    if (unmet) throw new Refusal('not-allowed', unmet.otherwise);
  }
  const worked: WorkedLine[] = [];
  // Versions differ only in prices, so every segment has the same lines in the same order.
  for (const index of segments[0]?.plan.lines.keys() ?? []) {
    const workings = segments
      .map((segment) => work(segment, segment.plan.lines[index] as PlannedLine))
      .filter((it) => it !== undefined);
    const [first] = workings;
    if (!first) continue;
    const { planned, segment } = first;
    const exact =
      segments.length === 1 ? first.amount : Exact.sum(workings.map((it) => it.amount.times(it.segment.share)));
    const rounded = exact.round(2);
    const { lines } = segment.frame;
    lines.set(planned.group, lines.get(planned.group)?.plus(rounded) ?? rounded);
    const { description, quantity, unit, price, per } = figuresOf(workings, exact);
    const line: Line = {
      kind: 'charge',
      schedule: segment.plan.code,
      code: planned.code,
      description,
      quantity,
      unit,
      price,
      per,
      amount: rounded.toMoney(),
      authority:
        workings.length === 1 ? planned.authority : unique(workings.map((it) => it.planned.authority)).join('; '),
    };
    worked.push({ line: inFund(line, planned.fund), exact, workings });
  }
  return worked;
}
