import { byText, unique } from '../../core/collections.js';
import { Exact } from '../../core/exact.js';
import type { SentNotice } from '../../db/collections-schema.js';
import {
  eventOf,
  isBillOrReversal,
  obligationsOf,
  sumOfCharges,
  unsettled,
  type Movement,
  type Obligation,
} from '../movements.js';
import { deferredBy, deferredOn, type Arranged } from './deferral.js';

/** What has been asked for and not paid. */

/** Under budget billing, money is overdue from the bill that first asked for it, and not from the one that charged it. */
function asBudgetsAsked(
  overdue: readonly Obligation[],
  budgets: readonly Arranged[],
  movements: readonly Movement[],
  day: string,
): Obligation[] {
  const dueDates = [...overdue.map((it) => it.dueOn), ...movements.filter(isBillOrReversal).map((it) => it.due_on)];
  const days = unique(dueDates.filter((it) => it < day)).sort();
  const dueBy = (dueOn: string): Obligation[] => overdue.filter((it) => it.dueOn <= dueOn);
  const askedBy = days.map((dueOn) => sumOfCharges(dueBy(dueOn)).minus(deferredBy(budgets, movements, dueOn)));
  let counted = Exact.ZERO;
  return days.flatMap((dueOn, at) => {
    const lasting = askedBy.slice(at).reduce((a, b) => Exact.min(a, b));
    const amount = lasting.minus(counted);
    const latest = dueBy(dueOn).at(-1);
    if (!latest || amount.sign <= 0) return [];
    counted = lasting;
    return { ...latest, dueOn, amount };
  });
}

/** Of all that fell due before `day`, the oldest first. Here money settles charges in the order in which they fell due. */
export function arrearsAmong(
  obligations: readonly Obligation[],
  all: readonly Arranged[],
  movements: readonly Movement[],
  day: string,
): Obligation[] {
  const overdue = unsettled(obligations.toSorted(byText((it) => it.dueOn))).open.filter((it) => it.dueOn < day);
  const budgets = all.filter((it) => it.kind === 'budget');
  const asked = budgets.length > 0 ? asBudgetsAsked(overdue, budgets, movements, day) : overdue;
  const planned = deferredOn(
    all.filter((it) => it.kind === 'plan'),
    movements,
    day,
  );
  return unsettled([...asked, { kind: 'plan', date: day, dueOn: day, amount: planned.negated() }]).open;
}

export function arrearsOf(all: readonly Arranged[], movements: readonly Movement[], day: string): Obligation[] {
  return arrearsAmong(obligationsOf(movements), all, movements, day);
}

/** Whoever has since paid all that a notice asked for has met it, whatever has been charged since. */
export function isNoticeMet(
  notice: Pick<SentNotice, 'amount' | 'event_id'>,
  obligations: readonly Obligation[],
): boolean {
  const credits = obligations.filter((it) => it.amount.sign < 0 && eventOf(it) > notice.event_id);
  return Exact.of(notice.amount).plus(sumOfCharges(credits)).sign <= 0;
}
