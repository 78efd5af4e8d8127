import { Exact } from '../../core/exact.js';
import { dollars } from '../../core/words.js';
import { plainNumber } from '../../engine/inputs.js';
import type { Facts } from '../assess/facts.js';
import type { Finding } from './findings.js';

/** A bill that someone has given up stays so while its amount does, whatever becomes of its days. */

/** The amount that an `unbilled` finding states. */
export function amountUnbilled(message: string): Exact | undefined {
  return Exact.parse(plainNumber(message.split(' ')[0] ?? ''));
}

export function waiversOf({ exceptions }: Facts, period: string): Finding[] {
  return exceptions
    .filter((it) => it.period === period && it.code === 'unbilled' && it.isResolved)
    .toSorted((a, b) => a.id - b.id)
    .map(({ message }) => ({ code: 'unbilled', message }));
}

/** `due` is what the period would now be listed for, if anything. */
export function outdatedWaiverWarning(waivers: readonly Finding[], due: Finding | undefined): Finding | undefined {
  const amountOf = ({ message }: Finding): string => dollars(amountUnbilled(message)?.toMoney() ?? '0.00');
  const waived = waivers.map(amountOf);
  if (due && waived.includes(amountOf(due))) return undefined;
  const now = due ? `it now comes to ${amountOf(due)}` : 'any of its days that are still owed now fall on other bills';
  return { code: 'outdated-waiver', message: `A bill of ${waived.at(-1)} was waived for this period, but ${now}.` };
}
