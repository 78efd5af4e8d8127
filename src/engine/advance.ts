import { addDays, addMonths, isDate, lastDayBefore } from '../core/dates.js';
import { Exact } from '../core/exact.js';
import { segmentsOf, workLines, type Item, type Line, type WorkedLine } from './rate.js';
import { Tariff } from './tariff/tariff.js';

/**
 * A bill charges its own cycle in full, gives back what was paid for it in advance, and charges for the next. So over
 * an account's life the charges come to just what they would in arrears, whatever changes on the way.
 */

/** The ordinary cycle that starts on a day. After calendar months, it is calendar months too. */
export function cycleFrom(tariff: Tariff, schedule: string, from: string, isByCalendar: boolean): Item {
  const to = addMonths(from, tariff.monthsOf(schedule));
  return { schedule, from, to, lastDay: isByCalendar ? lastDayBefore(to) : undefined };
}

/** For a quote, whose account is taken to carry on as it is. */
export function withOrdinaryAdvance(tariff: Tariff, item: Item): Item {
  const { schedule, from, to, lastDay, first, final, inputs } = item;
  if (!from || !to || !isDate(from) || !isDate(to) || !tariff.advanceInputsOf(schedule)) return item;
  const cycle = (start: string): Item => ({ ...cycleFrom(tariff, schedule, start, lastDay !== undefined), inputs });
  return { prepaid: first ? undefined : cycle(from), ahead: final ? undefined : cycle(to), ...item };
}

function advanceLines(tariff: Tariff, item: Item | undefined): WorkedLine[] {
  return item ? workLines(segmentsOf(tariff, item, true)) : [];
}

function charged(worked: WorkedLine, { from, to, lastDay }: Item): WorkedLine {
  const { line } = worked;
  const label = worked.workings[0]?.planned.label ?? '';
  return {
    ...worked,
    line: {
      ...line,
      code: `${line.code}_ahead`,
      description: `${label}, in advance${line.description.slice(label.length)}`,
    },
    note: `It is for ${from} to ${lastDay ?? to}.`,
  };
}

function givenBack(worked: WorkedLine, { from }: Item): WorkedLine {
  const { line, exact, workings } = worked;
  return {
    workings,
    exact: exact.negated(),
    line: {
      ...line,
      code: `${line.code}_prepaid`,
      description: `${workings[0]?.planned.label}, already paid in advance`,
      quantity: Exact.of(line.quantity).negated().toString(),
      amount: Exact.of(line.amount).negated().toMoney(),
    },
    note: `The bill before charged this for the cycle from ${from}, so it is taken off.`,
  };
}

export function isGivenBack({ code }: Line): boolean {
  return code.endsWith('_prepaid');
}

/** The last day of the bill that charged for this cycle in advance. */
export function dayCharged({ from = '', lastDay }: Item): string {
  return lastDay ? addDays(from, -1) : from;
}

function cancels({ line: a }: WorkedLine, { line: b }: WorkedLine): boolean {
  return a.schedule === b.schedule && a.code === b.code && a.amount === b.amount;
}

/** Nearly always the advance was just right, and then neither it nor the cycle's own charge is printed. */
export function withAdvance(tariff: Tariff, { prepaid, ahead }: Item, own: WorkedLine[]): WorkedLine[] {
  if (!prepaid && !ahead) return own;
  const paid = advanceLines(tariff, prepaid);
  return [
    ...own.filter((line) => !paid.some((it) => cancels(it, line))),
    ...paid.flatMap((line) => (prepaid && !own.some((it) => cancels(it, line)) ? givenBack(line, prepaid) : [])),
    ...advanceLines(tariff, ahead).flatMap((line) => (ahead ? charged(line, ahead) : [])),
  ];
}
