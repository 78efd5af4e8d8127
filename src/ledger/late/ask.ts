import { Exact } from '../../core/exact.js';
import { dollars } from '../../core/words.js';
import { balanceOf, type Movement } from '../movements.js';
import { arrearsOf } from './arrears.js';
import { asksUnder, runningAt, type Arranged, type Instalment } from './deferral.js';

/** What a bill asks the customer to pay. */

export interface Ask {
  readonly amount: string;
  /** Of that, what was late already. */
  readonly pastDue: string;
  /** How it differs from the balance. */
  readonly sentences: readonly string[];
}

function describeInstalment({ kind }: Arranged, { asked, deferred, isLast }: Instalment): string {
  const amount = dollars(asked.toMoney());
  const left = dollars(deferred.abs().toMoney());
  if (kind === 'plan')
    return `This bill asks for ${amount} under your payment plan. ${isLast ? 'That is the last.' : `${left} is left for later.`}`;
  if (isLast) return 'This bill settles your year of budget billing.';
  return `Your budget amount is ${amount}. So far your charges are ${left} ${deferred.sign < 0 ? 'less' : 'more'} than you have been asked for.`;
}

/** As it was when the bill was posted, whatever has happened since. */
export function askOf(all: readonly Arranged[], movements: readonly Movement[], bill: Movement): Ask {
  const known = movements.filter((it) => it.event_id <= bill.event_id);
  const running = runningAt(all, bill.event_id);
  const balance = balanceOf(known);
  let amount = balance;
  const sentences: string[] = [];
  for (const arranged of running) {
    const latest = asksUnder(arranged, known).at(-1);
    const deferred = latest?.deferred ?? (arranged.kind === 'plan' ? Exact.of(arranged.amount) : Exact.ZERO);
    amount = amount.minus(deferred);
    if (latest && (deferred.sign !== 0 || latest.asked.sign > 0)) sentences.push(describeInstalment(arranged, latest));
  }
  if (!amount.equals(balance)) amount = Exact.max(amount, Exact.min(balance, Exact.ZERO));
  const pastDue = Exact.sum(arrearsOf(running, known, bill.date).map((it) => it.amount));
  return { amount: amount.toMoney(), pastDue: pastDue.toMoney(), sentences };
}
