import { groupOn } from '../calendar/cycle.js';
import { closingDate, timelinesOf, type Term } from '../calendar/service.js';
import { unique } from '../core/collections.js';
import { later, monthsBetween, NEVER } from '../core/dates.js';
import { OutfallError } from '../core/errors.js';
import { Exact } from '../core/exact.js';
import { count, dollars } from '../core/words.js';
import { loadGroups, loadMemberships } from '../customers/groups.js';
import { loadTerms } from '../customers/terms.js';
import type { Arrangement } from '../db/collections-schema.js';
import { db, Session, sql } from '../db/session.js';
import { allOf } from '../db/sql.js';
import { arrearsOf } from '../ledger/late/arrears.js';
import { asksUnder, budgetAmount, loadArrangements, type Arranged } from '../ledger/late/deferral.js';
import { loadAccountBooks } from '../ledger/late/late-charges.js';
import type { AccountBooks } from '../ledger/late/penalty.js';
import { balanceOf, isBillOrReversal, isForLateness, obligationsOf, unsettled } from '../ledger/movements.js';
import { postToAccount, type Desk, type Posting } from '../ledger/postings.js';
import type { Context } from '../office/context.js';

/** Payment plans and budget billing. */

const MOST_BILLS = 120;

export interface ArrangementRow {
  readonly account: string;
  readonly kind: string;
  readonly since: string;
  readonly amount: string;
  readonly bills: number;
  readonly billed: number;
  readonly deferred: string;
  readonly behind: string;
  readonly status: 'kept' | 'broken' | 'complete';
}

export const ARRANGEMENT_COLUMNS = [
  'account',
  'kind',
  'since',
  'amount',
  'bills',
  'billed',
  'deferred',
  'behind',
  'status',
];

/** It is broken while anything that was asked for under it is overdue. Penalties that came after it began do not break it. */
export function stateOf(arranged: Arranged, { movements, arrangements }: AccountBooks, today: string): ArrangementRow {
  const { account, kind, date, amount, bills } = arranged;
  const instalments = asksUnder(arranged, movements);
  const counted = movements.filter(
    (it) => it.event_id < arranged.event_id || !(isForLateness(it) || it.kind === 'interest'),
  );
  const behind = Exact.sum(arrearsOf(arrangements, counted, today).map((it) => it.amount));
  const last = instalments.find((it) => it.isLast) ?? instalments.at(-1);
  const paidOff =
    kind === 'plan' && unsettled(obligationsOf(counted)).open.every((it) => it.date > (last?.bill.date ?? date));
  const deferred = instalments.at(-1)?.deferred.toMoney() ?? (kind === 'plan' ? amount : '0.00');
  const status = paidOff ? 'complete' : behind.sign > 0 ? 'broken' : 'kept';
  return {
    account,
    kind,
    since: date,
    amount,
    bills,
    billed: instalments.length,
    deferred,
    behind: behind.toMoney(),
    status,
  };
}

export function statesOf(standing: AccountBooks | undefined, today: string): ArrangementRow[] {
  return standing?.arrangements.filter((it) => !it.ended).map((it) => stateOf(it, standing, today)) ?? [];
}

export async function* listArrangements(
  session: Session,
  today: string,
  { account, broken }: { account?: string; broken?: boolean },
): AsyncGenerator<ArrangementRow[]> {
  const query = db
    .selectFrom('current_arrangements')
    .select('account')
    .distinct()
    .where(allOf(account && sql`account = ${account}`))
    .orderBy('account');
  for await (const chunk of session.chunks(query, 500)) {
    const accounts = chunk.map((it) => it.account);
    const allBooks = await loadAccountBooks(session, accounts);
    const arrangements = await loadArrangements(session, accounts);
    const unbilled = (name: string): AccountBooks => ({
      movements: [],
      arrangements: arrangements.get(name) ?? [],
      servicesOf: () => new Map(),
    });
    yield accounts
      .flatMap((name) => statesOf(allBooks.get(name) ?? unbilled(name), today))
      .filter((row) => !broken || row.status === 'broken');
  }
}

/** A plan that is complete makes way for the next. */
async function makeWay({ change, utility, account }: Desk, kind: Arrangement['kind']): Promise<Term[]> {
  const { session } = change;
  const timelines = timelinesOf((await loadTerms(session, [account])).of(account));
  if (closingDate(timelines)) throw new OutfallError(`Account ${account} is closing, so it has no bills to come.`);
  const [running] =
    (await loadArrangements(session, [account])).get(account)?.filter((it) => !it.ended && it.kind === kind) ?? [];
  const standing = (await loadAccountBooks(session, [account])).get(account);
  if (running && !(standing && stateOf(running, standing, utility.today).status === 'complete'))
    throw new OutfallError(
      `Account ${account} already has ${kind === 'plan' ? 'a plan' : 'budget billing'}. End that first, with "outfall ${kind} end".`,
    );
  await change.retire('arrangements', running ? [running] : []);
  return timelines.flatMap((timeline) => timeline.slice(-1));
}

export function addPlan(context: Context, request: Posting & { bills: number; amount?: string }): Promise<string> {
  return postToAccount(context, 'plan.added', request, async (desk) => {
    const { change, utility, account, date, movements } = desk;
    const { bills } = request;
    const most = utility.tariff.definition.ledger?.payment_plan?.max_bills ?? MOST_BILLS;
    if (bills > most) throw new OutfallError(`A plan may run for up to ${count(most, 'bill')}.`);
    await makeWay(desk, 'plan');
    const budgets =
      (await loadArrangements(change.session, [account])).get(account)?.filter((it) => it.kind === 'budget') ?? [];
    const owedBy = (day: string): Exact => Exact.sum(arrearsOf(budgets, movements, day).map((it) => it.amount));
    const amount = request.amount === undefined ? owedBy(date) : Exact.of(request.amount);
    if (amount.sign <= 0 || amount.compare(owedBy(NEVER)) > 0)
      throw new OutfallError(
        `Account ${account} has ${dollars(owedBy(date).toMoney())} overdue, and owes ${dollars(owedBy(NEVER).toMoney())}. Give an --amount above zero, and within that.`,
      );
    await change.add('arrangements', [{ account, kind: 'plan', date, amount: amount.toMoney(), bills, percent: null }]);
    const terms = `${dollars(amount.toMoney())} over ${count(bills, 'bill')}, at ${dollars(amount.dividedBy(Exact.of(bills)).toMoney())} each`;
    return {
      entries: [],
      moves: [{ account, kind: 'payment-plan', amount }],
      detail: { date },
      summary: `Spread ${terms}`,
      proposal: `a plan for ${terms}, on account ${account}`,
    };
  });
}

export function addBudget(context: Context, request: Posting & { amount?: string; percent?: string }): Promise<string> {
  return postToAccount(context, 'budget.added', request, async (desk) => {
    const {
      change,
      utility: { tariff },
      account,
      date,
      movements,
    } = desk;
    const terms = await makeWay(desk, 'budget');
    const group = groupOn(
      (await loadMemberships(change.session, [account], await loadGroups(change.session))).of(account),
      date,
    );
    const bills = Math.floor(12 / (group?.every ?? Math.min(...terms.map((term) => tariff.monthsOf(term.schedule)))));
    const percent = request.percent ?? tariff.definition.ledger?.budget_billing?.percent ?? '0';
    const all = movements.filter(isBillOrReversal);
    const latest = all.map((it) => it.period ?? '').reduce(later, '');
    const year = all.filter((it) => monthsBetween(it.period ?? '', latest) < 12);
    const billed = unique(year.map((it) => it.period)).length;
    const usual = budgetAmount(balanceOf(year), bills, percent);
    if (request.amount === undefined && billed < bills)
      throw new OutfallError(
        `Account ${account} has ${count(billed, 'bill')} of the ${bills} in a year, so give the --amount for each bill.`,
      );
    const amount = request.amount === undefined ? usual : Exact.of(request.amount);
    if (amount.sign <= 0) throw new OutfallError('The amount must be above zero.');
    await change.add('arrangements', [{ account, kind: 'budget', date, amount: amount.toMoney(), bills, percent }]);
    // What counts against the limit is how much a year's bills would be put off by. With no bills, that is not known.
    const yearly = billed > 0 ? balanceOf(year).times(Exact.of(bills)).dividedBy(Exact.of(billed)).round(2) : undefined;
    const putOff = yearly && Exact.max(Exact.ZERO, yearly.minus(amount.times(Exact.of(bills))));
    const moves = request.amount === undefined ? [] : [{ account, kind: 'budget-amount', amount: putOff }];
    return {
      entries: [],
      moves,
      summary: `Began budget billing at ${dollars(amount.toMoney())} a bill, to be settled after ${count(bills, 'bill')}`,
    };
  });
}

export function endArrangement(context: Context, kind: Arrangement['kind'], request: Posting): Promise<string> {
  return postToAccount(context, `${kind}.ended`, request, async ({ change, account, date }) => {
    const running = await change.session.rows(
      db.selectFrom('current_arrangements').select('id').where('account', '=', account).where('kind', '=', kind),
    );
    const name = kind === 'plan' ? 'payment plan' : 'budget billing';
    if (running.length === 0) throw new OutfallError(`Account ${account} has no ${name}.`);
    await change.retire('arrangements', running);
    return { entries: [], detail: { date }, summary: `Ended the ${name}, so the next bill asks for all that is owed` };
  });
}
