import { own } from '../core/collections.js';
import { addPeriods, later, monthsBetween, periodEnd, periodOf } from '../core/dates.js';
import { OutfallError } from '../core/errors.js';
import { Exact } from '../core/exact.js';
import { count, dollars, listOf, quoted } from '../core/words.js';
import { db, sql, type Session } from '../db/session.js';
import { allOf, exists } from '../db/sql.js';
import type { ScheduledPayment } from '../engine/amortisation.js';
import type { AgreementPlan } from '../engine/tariff/schema.js';
import { NotFound, type Context } from '../office/context.js';
import { loadAgreements, payoffOf, scheduleOf, type LoadedAgreement } from './agreement-store.js';
import { entriesFor } from './entries.js';
import { postToAccount, type Desk, type Posted, type Posting } from './postings.js';

const MAX_BILLS = 600;

export interface NewAgreement extends Posting {
  readonly plan: string;
  readonly amount: string;
  /** The first period whose bill carries an instalment. */
  readonly from?: string;
  readonly bills?: number;
  readonly annualPercent?: string;
}

/** What the plan fixes cannot be negotiated, and what it leaves open must be given. */
function term<T>(fixed: T | undefined, given: T | undefined, option: string): T {
  if (fixed !== undefined && given !== undefined && fixed !== given)
    throw new OutfallError(`The plan fixes ${option} at ${String(fixed)}. Leave it out.`);
  const value = fixed ?? given;
  if (value === undefined) throw new OutfallError(`This plan is negotiated. Give ${option}.`);
  return value;
}

function financed(plan: AgreementPlan, amount: Exact): Exact {
  if (amount.sign <= 0) throw new OutfallError('The amount must be above zero.');
  const cap = plan.max_amount === undefined ? amount : Exact.of(plan.max_amount);
  if (amount.compare(cap) > 0 && plan.excess === 'refused')
    throw new OutfallError(`The plan covers at most ${dollars(cap.toMoney())}. Give a smaller amount.`);
  return Exact.min(amount, cap);
}

/** A bill that stands takes on no instalment. */
async function noteOfLateStart(session: Session, account: string, from: string): Promise<string> {
  const billed = await session.first(
    db
      .selectFrom('posted_bills')
      .select('period')
      .where('account', '=', account)
      .where('period', '>=', from)
      .orderBy('period', 'desc')
      .limit(1),
  );
  return billed
    ? `. The account is billed up to ${billed.period}, so the first instalment is on its next bill, if it has one`
    : '';
}

export function addAgreement(context: Context, request: NewAgreement): Promise<string> {
  return postToAccount(context, 'agreement.added', request, async ({ change, utility: { tariff }, account, date }) => {
    const plans = tariff.definition.agreements;
    const plan = own(plans, request.plan);
    if (!plan)
      throw new OutfallError(
        `The tariff has no plan ${quoted(request.plan)}. It has ${listOf(Object.keys(plans)) || 'none'}.`,
      );
    const from = request.from ?? periodOf(date);
    const schedules = await change.session.rows(
      db
        .selectFrom('current_account_terms')
        .distinctOn('service')
        .select('schedule')
        .where('account', '=', account)
        .orderBy('service')
        .orderBy((eb) => eb('start_date', '>=', periodEnd(from)))
        .orderBy('start_date', 'desc'),
    );
    if (plan.schedules && !schedules.some((row) => plan.schedules?.includes(row.schedule))) {
      throw new OutfallError(`The plan is only for accounts on ${listOf(plan.schedules, 'or')}.`);
    }
    const instalments = term(plan.bills, request.bills ?? plan.max_bills, '--bills');
    const most = plan.max_bills ?? MAX_BILLS;
    if (instalments < 1 || instalments > most) throw new OutfallError(`The plan allows 1 to ${most} bills.`);
    const annualPercent = term(plan.annual_percent, request.annualPercent, '--percent');
    const amount = Exact.of(request.amount);
    const principal = financed(plan, amount);
    const payment = plan.per_thousand
      ? principal.times(Exact.of(plan.per_thousand)).dividedBy(Exact.of(1000)).toMoney()
      : null;

    const { title, authority } = plan;
    const id = await change.addOne('agreements', {
      account,
      plan: request.plan,
      title,
      authority,
      first_period: from,
      principal: principal.toMoney(),
      instalments,
      payment,
    });
    await change.add('agreement_rates', [
      { account, agreement_id: id, from_instalment: 1, annual_percent: annualPercent },
    ]);
    const late = await noteOfLateStart(change.session, account, from);
    const excess = amount.minus(principal);
    const dueAtOnce = excess.sign > 0 ? `, with ${dollars(excess.toMoney())} due at once` : '';
    return {
      entries: entriesFor('agreement-excess', { account, date, amount: excess, reference: `Agreement ${id}` }),
      moves: [{ account, kind: 'agreement', amount }],
      proposal: `an agreement for ${dollars(amount.toMoney())} under ${request.plan}, over ${count(instalments, 'bill')} at ${annualPercent}% from ${from}, on account ${account}`,
      summary: `Agreement ${id} spreads ${dollars(principal.toMoney())} over ${count(instalments, 'bill')} from ${from}${dueAtOnce}${late}`,
    };
  });
}

export async function loadAgreement(session: Session, id: number): Promise<LoadedAgreement> {
  const [agreement] = await loadAgreements(session, sql`id = ${id}`);
  if (!agreement) throw new NotFound(`There is no agreement ${id}. "outfall agreement list" lists them.`);
  return agreement;
}

/** Each instalment with the period that it was billed in, or is expected in. */
export async function paymentSchedule(
  session: Session,
  agreement: LoadedAgreement,
): Promise<(ScheduledPayment & { period: string; status: string })[]> {
  const placed = await session.rows(
    db
      .selectFrom('placements as p')
      .distinctOn('instalment')
      .select('period')
      .select((eb) => exists(eb.selectFrom('current_placements as c').whereRef('c.id', '=', 'p.id')).as('isBilled'))
      .where('agreement_id', '=', agreement.id)
      .orderBy('instalment')
      .orderBy('id', 'desc'),
  );
  const next = placed.map((it) => addPeriods(it.period, 1)).reduce(later, agreement.first_period);
  return scheduleOf(agreement)
    .slice(0, agreement.isEnded ? placed.length : undefined)
    .map((payment, index) => {
      const placement = placed[index];
      if (placement?.isBilled) return { ...payment, period: placement.period, status: 'billed' };
      const periodsAhead = Math.max(0, index - placed.length);
      return { ...payment, period: addPeriods(next, periodsAhead), status: 'to come' };
    });
}

function isRunning({ isEnded, billed, instalments }: LoadedAgreement): boolean {
  return !isEnded && billed < instalments;
}

async function onRunningAgreement(
  context: Context,
  action: string,
  id: number,
  posting: Omit<Posting, 'account'>,
  work: (agreement: LoadedAgreement, desk: Desk) => Promise<Posted>,
): Promise<string> {
  const { account } = await context.database.connect((session) => loadAgreement(session, id));
  return postToAccount(context, action, { ...posting, account }, async (desk) => {
    const agreement = await loadAgreement(desk.change.session, id);
    if (!isRunning(agreement)) throw new OutfallError(`Agreement ${id} has ended, so nothing was changed.`);
    return work(agreement, desk);
  });
}

export function changeAgreementRate(
  context: Context,
  id: number,
  request: { from: string; annualPercent: string; reason: string },
): Promise<string> {
  return onRunningAgreement(
    context,
    'agreement.rate-changed',
    id,
    request,
    async (agreement, { change, utility, account }) => {
      if (own(utility.tariff.definition.agreements, agreement.plan)?.annual_percent !== undefined)
        throw new OutfallError("The tariff fixes this plan's rate.");
      const upcoming = (await paymentSchedule(change.session, agreement))[agreement.billed]?.period ?? '';
      const number = agreement.billed + 1 + monthsBetween(upcoming, request.from);
      if (number <= agreement.billed || number > agreement.instalments) {
        throw new OutfallError(`A rate can change only for instalments still to come, which start in ${upcoming}.`);
      }
      await change.add('agreement_rates', [
        { account, agreement_id: id, from_instalment: number, annual_percent: request.annualPercent },
      ]);
      const repriced = await loadAgreement(change.session, id);
      const total = (it: LoadedAgreement): Exact => Exact.sum(scheduleOf(it).map((each) => each.payment));
      return {
        entries: [],
        moves: [{ account, kind: 'agreement-rate', amount: total(repriced).minus(total(agreement)) }],
        summary: `Agreement ${id} bears ${request.annualPercent}% from instalment ${number}, in ${request.from}`,
      };
    },
  );
}

/** Ends the agreement, and puts what is left on the account, due at once. */
export function payOffAgreement(context: Context, id: number, posting: Omit<Posting, 'account'>): Promise<string> {
  return onRunningAgreement(
    context,
    'agreement.paid-off',
    id,
    posting,
    async (agreement, { change, account, date }) => {
      const amount = payoffOf(agreement);
      await change.retire('agreements', [agreement]);
      const listed = db
        .selectFrom('current_exceptions')
        .select('id')
        .where('account', '=', account)
        .where('code', '=', 'open-agreement')
        .where('message', 'like', `Agreement ${id} %`);
      await change.retire('exceptions', await change.session.rows(listed));
      return {
        entries: entriesFor('agreement-payoff', {
          account,
          date,
          amount: Exact.of(amount),
          reference: `Agreement ${id}`,
        }),
        summary: `Agreement ${id} ends, with a payoff of ${dollars(amount)} due`,
      };
    },
  );
}

export async function listAgreements(session: Session, account?: string): Promise<Record<string, string | number>[]> {
  return (await loadAgreements(session, allOf(account && sql`account = ${account}`))).map((it) => ({
    agreement: it.id,
    account: it.account,
    plan: it.plan,
    principal: it.principal,
    bills: it.instalments,
    billed: it.billed,
    next_payment: isRunning(it) ? (scheduleOf(it)[it.billed]?.payment ?? '') : '',
    payoff: payoffOf(it),
    status: isRunning(it) ? 'running' : it.isEnded ? 'paid off' : 'complete',
  }));
}
