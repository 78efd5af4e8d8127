import { Change } from '../audit/change.js';
import { accountsByNumber } from '../billing/accounts.js';
import { refuseWhileCorrecting } from '../billing/corrections/jobs.js';
import { closingDate, timelinesOf } from '../calendar/service.js';
import { byAccount } from '../core/collections.js';
import { addDays, daysBetween, earlier, NEVER } from '../core/dates.js';
import { Exact } from '../core/exact.js';
import { loadDetails } from '../customers/details.js';
import { loadTerms } from '../customers/terms.js';
import type { LateCharge, Protection, SentNotice } from '../db/collections-schema.js';
import type { New } from '../db/schema.js';
import { db, Session } from '../db/session.js';
import { amongAccounts } from '../db/sql.js';
import { Tariff } from '../engine/tariff/tariff.js';
import { followMoney } from '../ledger/follow-money.js';
import { arrearsOf, isNoticeMet } from '../ledger/late/arrears.js';
import { loadAccountBooks, taxPercentsOn } from '../ledger/late/late-charges.js';
import type { AccountBooks } from '../ledger/late/penalty.js';
import { obligationsOf, sumOfCharges, type Movement, type Obligation } from '../ledger/movements.js';
import type { Utility } from '../office/context.js';
import { statesOf } from './arrangements.js';
import { isYetToBeDrafted, loadAutopay } from './autopay/due.js';
import { loadProtections, protectionOn } from './protections.js';

/** Who is behind, and what spares them a notice or a shut-off. */

export interface Debtor {
  readonly account: string;
  readonly name: string;
  readonly serviceAddress: string;
  readonly mailingAddress: string;
  /** What has been asked for and is overdue, oldest first. */
  readonly arrears: readonly Obligation[];
  /** The oldest first. */
  readonly notices: readonly SentNotice[];
  /** The latest shut-off notice, unless it has been met. */
  readonly warning: SentNotice | undefined;
  /** Why it is sent nothing. */
  readonly excuse: string | undefined;
  /** Why it may be reminded, but not shut off. */
  readonly shelter: string | undefined;
}

/** What is old enough for a step, if there is enough of it. */
export function oldEnough(
  arrears: readonly Obligation[],
  step: { days_overdue: number; least_balance?: string },
  today: string,
): Obligation[] {
  const old = arrears.filter((it) => daysBetween(it.dueOn, today) >= step.days_overdue);
  return sumOfCharges(old).compare(Exact.of(step.least_balance ?? '0')) >= 0 ? old : [];
}

function excuseOf(
  standing: AccountBooks,
  protections: readonly Protection[] | undefined,
  isMarked: boolean,
  isAwaitingDraft: boolean,
  today: string,
): string | undefined {
  const dispute = protectionOn(protections, today, 'disputed');
  if (dispute) return `It is in dispute: ${dispute.note}`;
  if (statesOf(standing, today).some(({ kind, status }) => kind === 'plan' && status === 'kept'))
    return 'It is keeping to its payment plan.';
  if (isAwaitingDraft) return 'It is waiting on a bank draft.';
  return isMarked ? 'One of its bills is marked, and has not been rebilled.' : undefined;
}

async function debtorsAmong(session: Session, utility: Utility, accounts: readonly string[]): Promise<Debtor[]> {
  const { today } = utility;
  const holders = await accountsByNumber(session, accounts);
  const details = await loadDetails(session, accounts);
  const terms = await loadTerms(session, accounts);
  const protections = await loadProtections(session, accounts);
  const autopay = await loadAutopay(session, accounts);
  const notices = byAccount(
    await session.rows(db.selectFrom('notices').selectAll().where(amongAccounts(accounts)).orderBy('id')),
  );
  const marked = byAccount(
    await session.rows(db.selectFrom('current_bill_marks').select('account').where(amongAccounts(accounts))),
  );
  return [...(await loadAccountBooks(session, accounts))].flatMap(([account, standing]) => {
    const holder = holders.get(account);
    const payer = autopay.get(account);
    const isPending = (it: Movement): boolean =>
      it.kind === 'payment' && it.date > today && !standing.movements.some(({ undoes }) => undoes === it.id);
    const isAwaitingDraft =
      standing.movements.some(isPending) || (payer !== undefined && isYetToBeDrafted(payer, standing, utility));
    const excuse = excuseOf(standing, protections.get(account), marked.has(account), isAwaitingDraft, today);
    const protection = protectionOn(protections.get(account), today, 'protected');
    const hasClosed = (closingDate(timelinesOf(terms.of(account))) ?? NEVER) <= today;
    // Those who are spared are still named, with all that they owe.
    const arrears = excuse
      ? arrearsOf(
          [],
          standing.movements.filter((it) => !isPending(it)),
          today,
        )
      : arrearsOf(standing.arrangements, standing.movements, today);
    if (arrears.length === 0) return [];
    const warning = notices.get(account)?.findLast((it) => it.step === 'shut_off_notice');
    return {
      account,
      name: holder?.name ?? `Account ${account}`,
      serviceAddress: holder?.address ?? '',
      mailingAddress: details.get(account)?.mailing_address ?? holder?.address ?? '',
      arrears,
      notices: notices.get(account) ?? [],
      warning: warning && !isNoticeMet(warning, obligationsOf(standing.movements)) ? warning : undefined,
      excuse,
      shelter: hasClosed ? 'Its service has ended.' : protection && `It is protected: ${protection.note}`,
    };
  });
}

export async function* debtors(session: Session, utility: Utility): AsyncGenerator<Debtor[]> {
  await refuseWhileCorrecting(session);
  const owing = db
    .selectFrom('receivables')
    .select('account')
    .where((eb) => eb('kind', '<>', 'payment').or('date', '<=', utility.today))
    .groupBy('account')
    .having(({ fn }) => fn.sum('amount'), '>', 0)
    .orderBy('account');
  for await (const rows of session.chunks(owing, 500))
    yield await debtorsAmong(
      session,
      utility,
      rows.map((row) => row.account),
    );
}

/** `follows` is the notice that a listing for shut-off rests on. */
export interface Step {
  readonly notice: New<SentNotice>;
  readonly follows?: SentNotice;
}

function feeFor({ notice: { account, step, date }, follows }: Step, tariff: Tariff): New<LateCharge>[] {
  const rule = tariff.definition.ledger?.steps?.[step];
  if (!rule?.fee) return [];
  const terms = {
    fee: rule.fee,
    taxPercents: taxPercentsOn(tariff, date, rule.taxed),
    dueBy: earlier(addDays(date, -rule.days_overdue), follows?.due_on ?? NEVER),
    leastBalance: rule.least_balance,
    notice: follows && { amount: follows.amount, event_id: follows.event_id },
  };
  return [{ account, kind: step, period: null, as_of: date, terms, is_waived: false }];
}

/** Stores them with their fees. */
export async function recordSteps(change: Change, utility: Utility, steps: readonly Step[]): Promise<void> {
  await change.add(
    'notices',
    steps.map((it) => it.notice),
  );
  const charges = steps.flatMap((step) => feeFor(step, utility.tariff));
  await change.add('late_charges', charges);
  await followMoney(
    change,
    utility,
    charges.map((it) => it.account),
  );
}

export interface StepRow {
  readonly account: string;
  readonly name: string;
  readonly address: string;
  readonly step: string;
  readonly amount: string;
  readonly status: 'sent' | 'listed' | 'left off';
  readonly note: string;
}

export const STEP_COLUMNS = ['account', 'name', 'address', 'step', 'amount', 'status', 'note'];
