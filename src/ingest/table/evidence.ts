import { daysBetween, earlier, later } from '../../core/dates.js';
import { orderShownBy, parseMoment, serialShownBy } from './dates.js';
import { markShownBy } from './numbers.js';

/** 03/04/2024 and 1.234 each have two readings. This weighs what a file's other cells show. One cell alone may be a slip. */

export interface Sighting {
  readonly line: number;
  readonly text: string;
}

/** The cells that show one thing. Only the first few hundred different ones are kept. */
interface Witnesses {
  cells: number;
  readonly first: Sighting;
  readonly texts: Set<string>;
}

const KEPT_TEXTS = 400;
/** So many cells in doubt need one witness, beyond the first two. */
const DOUBTS_PER_WITNESS = 100;
/** A few cells against this many times more are slips, and only their own rows are rejected. */
const CLEAR_MAJORITY = 3;
const NEARBY_DAYS = 62;

class Tally<Shown extends string> {
  private readonly seen = new Map<Shown, Witnesses>();

  constructor(private readonly shownBy: (text: string) => Shown | undefined) {}

  add(text: string, line: number): void {
    const shown = this.shownBy(text);
    if (!shown) return;
    const witnesses = this.seen.get(shown) ?? { cells: 0, first: { line, text }, texts: new Set() };
    this.seen.set(shown, witnesses);
    witnesses.cells++;
    if (witnesses.texts.size < KEPT_TEXTS) witnesses.texts.add(text);
  }

  get isEmpty(): boolean {
    return this.seen.size === 0;
  }

  count(shown: Shown): number {
    return this.seen.get(shown)?.cells ?? 0;
  }

  first(shown: Shown): Sighting | undefined {
    return this.seen.get(shown)?.first;
  }

  texts(shown: Shown): string[] {
    return [...(this.seen.get(shown)?.texts ?? [])];
  }
}

export class Evidence {
  readonly orders = new Tally(orderShownBy);
  readonly serials = new Tally(serialShownBy);
  readonly marks = new Tally(markShownBy);

  addDate(text: string, line: number): void {
    if (/^\d{4}-/.test(text)) return;
    this.orders.add(text, line);
    this.serials.add(text, line);
  }

  get isEmpty(): boolean {
    return this.orders.isEmpty && this.serials.isEmpty && this.marks.isEmpty;
  }
}

function isProved(witnesses: number, against: number, doubts: number): boolean {
  return witnesses >= 2 && witnesses >= CLEAR_MAJORITY * against && witnesses * DOUBTS_PER_WITNESS >= doubts;
}

function spreadInDays(texts: readonly string[], order: 'mdy' | 'dmy'): number {
  const dates = texts.flatMap((text) => parseMoment(text, order)?.date ?? []);
  return dates.length === 0 ? 0 : daysBetween(dates.reduce(earlier), dates.reduce(later));
}

/** One witness needs backing: the order must be the custom with its separator, and must keep the other dates together. */
function isBacked({ orders }: Evidence, order: 'mdy' | 'dmy', other: 'mdy' | 'dmy'): boolean {
  const witness = orders.first(order)?.text ?? '';
  const doubtful = orders.texts('ambiguous');
  if (/^\d\d?\./.test(witness) !== (order === 'dmy')) return false;
  const gain = spreadInDays(doubtful, other) - spreadInDays(doubtful, order);
  return gain > 0 || (gain === 0 && spreadInDays([...doubtful, witness], order) <= NEARBY_DAYS);
}

export function orderProvedBy(evidence: Evidence): 'mdy' | 'dmy' | undefined {
  const { orders } = evidence;
  const [order, other] =
    orders.count('dmy') > orders.count('mdy') ? (['dmy', 'mdy'] as const) : (['mdy', 'dmy'] as const);
  const witnesses = orders.count(order);
  const against = orders.count(other);
  const doubts = orders.count('ambiguous');
  if (isProved(witnesses, against, doubts)) return order;
  return witnesses > 0 && against === 0 && (doubts === 0 || isBacked(evidence, order, other)) ? order : undefined;
}

export function areSerialsProved({ serials }: Evidence): boolean {
  return serials.count('digits') === 0 && isProved(serials.count('serial'), 0, serials.count('ambiguous'));
}

/** `isContinental` if the file has semicolons or day-first dates, which often go with a decimal comma. */
export function markProvedBy({ marks }: Evidence, isContinental: boolean): 'point' | 'comma' | undefined {
  const [mark, other] =
    marks.count('comma') > marks.count('point') ? (['comma', 'point'] as const) : (['point', 'comma'] as const);
  const witnesses = marks.count(mark);
  const against = marks.count(other);
  if (isProved(witnesses, against, marks.count('ambiguous'))) return mark;
  if (against > 0) return undefined;
  if (mark === 'point' && !isContinental) return mark;
  // No slip of one key gives both marks, and none here could make a number a thousand times larger.
  const hasBothMarks = marks.texts(mark).some((text) => text.includes('.') && text.includes(','));
  const isHarmless = !marks.texts('ambiguous').some((text) => text.includes(mark === 'comma' ? '.' : ','));
  return witnesses > 0 && (hasBothMarks || (isContinental && isHarmless)) ? mark : undefined;
}
