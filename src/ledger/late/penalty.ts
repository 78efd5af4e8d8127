import { addBusinessDays, onBusinessDay } from '../../core/banking-days.js';
import { byText, groupBy, own } from '../../core/collections.js';
import { addDays, earlier } from '../../core/dates.js';
import { Exact } from '../../core/exact.js';
import type { PenaltyRule } from '../../engine/tariff/collections.js';
import {
  balanceOf,
  eventOf,
  isForLateness,
  sumOfCharges,
  unsettled,
  type Movement,
  type Obligation,
} from '../movements.js';
import { deferredBy, type Arranged } from './deferral.js';

/** What a bill's penalty should be, given all that is known of the account now. */

export interface AccountBooks {
  readonly movements: readonly Movement[];
  readonly arrangements: readonly Arranged[];
  /** A bill's charges by service. Only a rule that has services asks. */
  readonly servicesOf: (bill: number) => ReadonlyMap<string, Exact>;
}

/** The last day on which a payment is on time. */
export function lastDayToPay(dueOn: string, { grace_days: grace = 0, business_days: isBusiness }: PenaltyRule): string {
  return isBusiness ? addBusinessDays(onBusinessDay(dueOn), grace) : addDays(dueOn, grace);
}

export function penaltyDay(dueOn: string, rule: PenaltyRule): string {
  const last = lastDayToPay(dueOn, rule);
  return rule.business_days ? addBusinessDays(last, 1) : addDays(last, 1);
}

/** A bank draft is as good as paid on the due date of its bill. */
function dayCounted({ date, dueOn, amount }: Obligation): string {
  return amount.sign < 0 ? earlier(date, dueOn) : date;
}

/**
 * The charges that were open at the end of a day. Here money settles a penalty only when nothing else is owed, so that
 * leaving one unpaid never makes a later bill late.
 */
export function openOn(obligations: readonly Obligation[], day: string): Obligation[] {
  const known = obligations.filter((it) => dayCounted(it) <= day && it.kind !== 'interest');
  const charges: Obligation[] = [];
  let credit = Exact.ZERO;
  let penalties = Exact.ZERO;
  for (const [, ofDay] of groupBy(known.sort(byText(dayCounted)), dayCounted)) {
    for (const it of ofDay) {
      if (isForLateness(it)) penalties = penalties.plus(it.amount);
      else if (it.amount.sign < 0) credit = credit.minus(it.amount);
      else charges.push(it);
    }
    const owed = Exact.sum(charges.map((it) => it.amount));
    const spare = Exact.max(Exact.ZERO, Exact.min(credit.minus(owed), penalties));
    credit = credit.minus(spare);
    penalties = penalties.minus(spare);
  }
  return unsettled([...charges, { kind: 'payment', date: day, dueOn: day, amount: credit.negated() }]).open;
}

/** A rebill's increase has a due date of its own, so a bill may be in several parts. */
export function partsOfBill(obligations: readonly Obligation[], period: string | null): Obligation[] {
  return obligations.filter((it) => it.kind === 'bill' && it.source?.period === period && it.amount.sign > 0);
}

/** What its statement showed as owing, less all that has been paid since. A charge that came later is not its concern. */
function leftOfStatement(
  part: Obligation,
  lastDay: string,
  obligations: readonly Obligation[],
  movements: readonly Movement[],
): Exact {
  const isOnStatement = (it: Movement): boolean => it.event_id <= eventOf(part) && it.date <= part.date;
  const credits = obligations.filter(
    (it) => it.amount.sign < 0 && dayCounted(it) <= lastDay && !(it.source && isOnStatement(it.source)),
  );
  return balanceOf(movements.filter(isOnStatement)).plus(sumOfCharges(credits));
}

function unpaidOf(
  part: Obligation,
  obligations: readonly Obligation[],
  rule: PenaltyRule,
  { movements, arrangements }: AccountBooks,
): Exact {
  const lastDay = lastDayToPay(part.dueOn, rule);
  const due = openOn(obligations, lastDay).filter((it) => it.dueOn <= part.dueOn);
  const own = due.find((it) => it.source === part.source && it.askedIn === part.askedIn)?.amount;
  if (!own) return Exact.ZERO;
  const owed = Exact.min(sumOfCharges(due), leftOfStatement(part, lastDay, obligations, movements));
  const asked = owed.minus(deferredBy(arrangements, movements, part.dueOn));
  return Exact.max(Exact.ZERO, Exact.min(own, asked));
}

/** What is unpaid is shared between services as the bill's charges are. */
function percentFor({ percent = '0', services }: PenaltyRule, bill: number, standing: AccountBooks): Exact {
  const charges = services ? [...standing.servicesOf(bill)].filter(([, amount]) => amount.sign > 0) : [];
  if (charges.length === 0) return Exact.of(percent);
  const weighted = charges.map(([service, amount]) => amount.times(Exact.of(own(services, service) ?? percent)));
  return Exact.sum(weighted).dividedBy(Exact.sum(charges.map(([, amount]) => amount)));
}

export interface Penalty {
  readonly date: string;
  readonly dueOn: string;
  readonly unpaid: Exact;
  readonly amount: Exact;
}

/** Undefined if no part of the bill was late by `asOf`. */
export function penaltyOf(
  period: string | null,
  rule: PenaltyRule,
  asOf: string,
  obligations: readonly Obligation[],
  standing: AccountBooks,
): Penalty | undefined {
  const late = partsOfBill(obligations, period)
    .filter((part) => penaltyDay(part.dueOn, rule) <= asOf)
    .map((part) => ({ part, unpaid: unpaidOf(part, obligations, rule, standing) }))
    .filter(({ unpaid }) => unpaid.sign > 0);
  const first = late[0]?.part;
  const unpaid = Exact.sum(late.map((it) => it.unpaid));
  if (!first || unpaid.compare(Exact.of(rule.least_unpaid ?? '0')) < 0) return undefined;
  const raw = unpaid.percent(percentFor(rule, first.source?.id ?? 0, standing)).plus(Exact.of(rule.amount ?? '0'));
  if (raw.sign === 0) return undefined;
  const raised = Exact.max(raw, Exact.of(rule.minimum ?? '0'));
  const amount = (rule.maximum ? Exact.min(raised, Exact.of(rule.maximum)) : raised).round(2);
  return { date: penaltyDay(first.dueOn, rule), dueOn: first.dueOn, unpaid, amount };
}
