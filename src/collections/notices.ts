import { addBusinessDays } from '../core/banking-days.js';
import { addDays, daysBetween, later } from '../core/dates.js';
import { count } from '../core/words.js';
import type { SentNotice, StepName } from '../db/collections-schema.js';
import type { New } from '../db/schema.js';
import { sql, type Sql } from '../db/session.js';
import { allOf } from '../db/sql.js';
import type { CollectionSteps } from '../engine/tariff/collections.js';
import { ledgerRule } from '../ledger/entries.js';
import { STEP_TITLES } from '../ledger/late/late-charges.js';
import { isForLateness, sumOfCharges } from '../ledger/movements.js';
import { changing, type Context } from '../office/context.js';
import { debtors, oldEnough, recordSteps, type Debtor, type StepRow } from './debtors.js';

/** Reminders and shut-off notices. They are dated the day on which they are made, so a notice period cannot be skipped. */

/** After this long, a customer is warned again before being shut off. */
const NOTICE_LASTS_DAYS = 60;

/** The latest shut-off notice, while some of the debt that it named is unpaid, it has not grown stale, and the address is the same. */
export function liveNotice(
  { warning: notice, arrears, mailingAddress }: Debtor,
  today: string,
): SentNotice | undefined {
  const isUnpaid = arrears.some((it) => it.dueOn <= (notice?.due_on ?? ''));
  return notice?.address === mailingAddress &&
    isUnpaid &&
    daysBetween(notice.pay_by ?? notice.date, today) <= NOTICE_LASTS_DAYS
    ? notice
    : undefined;
}

export function noticeTo(
  { account, name, mailingAddress: address, arrears }: Debtor,
  step: StepName,
  today: string,
): New<SentNotice> {
  const dueOn = arrears.map((it) => it.dueOn).reduce(later);
  return {
    account,
    step,
    date: today,
    amount: sumOfCharges(arrears).toMoney(),
    due_on: dueOn,
    pay_by: null,
    name,
    address,
    occupant_address: null,
    message: null,
  };
}

function shutOffNotice(
  debtor: Debtor,
  { shut_off_notice: rule, shut_off: shutOff }: CollectionSteps,
  today: string,
): New<SentNotice> | undefined {
  const [oldest] = rule && shutOff ? oldEnough(debtor.arrears, rule, today) : [];
  if (!rule || !shutOff || !oldest || liveNotice(debtor, today)) return undefined;
  const noticed = (rule.business_days ? addBusinessDays : addDays)(today, rule.notice_days);
  const { serviceAddress, mailingAddress } = debtor;
  return {
    ...noticeTo(debtor, 'shut_off_notice', today),
    pay_by: later(noticed, addDays(oldest.dueOn, shutOff.days_overdue - 1)),
    occupant_address:
      rule.copy_to_occupant && serviceAddress !== '' && serviceAddress !== mailingAddress ? serviceAddress : null,
    message: rule.message ?? null,
  };
}

/** One for each bill that becomes so late, unless a notice has asked for it already. */
function reminder(debtor: Debtor, { reminder: rule }: CollectionSteps, today: string): New<SentNotice> | undefined {
  const bills = rule
    ? oldEnough(debtor.arrears, rule, today).filter((it) => !isForLateness(it) && it.kind !== 'interest')
    : [];
  const askedUpTo = debtor.notices.map((it) => it.due_on).reduce(later, '');
  return bills.some((it) => it.dueOn > askedUpTo)
    ? { ...noticeTo(debtor, 'reminder', today), message: rule?.message ?? null }
    : undefined;
}

function decideNotice(
  debtor: Debtor,
  steps: CollectionSteps,
  today: string,
): { notice?: New<SentNotice>; row: StepRow } | undefined {
  const warning = shutOffNotice(debtor, steps, today);
  const gentle = reminder(debtor, steps, today);
  const notice = debtor.shelter ? (gentle ?? warning) : (warning ?? gentle);
  if (!notice) return undefined;
  const { account, name, address, amount, pay_by: payBy } = notice;
  const unaddressed = address === '' ? 'It has no address. Give it one with "outfall account edit".' : undefined;
  const why = debtor.excuse ?? (notice === warning ? debtor.shelter : undefined) ?? unaddressed;
  const row = { account, name, address, amount, step: STEP_TITLES[notice.step] };
  return why
    ? { row: { ...row, status: 'left off', note: why } }
    : { notice, row: { ...row, status: 'sent', note: payBy ? `To pay by ${payBy}.` : '' } };
}

export function sendNotices(context: Context): Promise<StepRow[]> {
  return changing(context, async (change, utility) => {
    const steps = ledgerRule(utility.tariff, 'steps');
    const rows: StepRow[] = [];
    for await (const some of debtors(change.session, utility)) {
      const decided = some.flatMap((debtor) => decideNotice(debtor, steps, utility.today) ?? []);
      await recordSteps(
        change,
        utility,
        decided.flatMap(({ notice }) => (notice ? { notice } : [])),
      );
      rows.push(...decided.map(({ row }) => row));
    }
    const summary = `Sent ${count(rows.filter((row) => row.status === 'sent').length, 'notice')} of ${utility.today}`;
    await change.recordIfAny({ actor: context.actor, action: 'notices.sent', summary });
    return rows;
  });
}

export const NOTICE_COLUMNS = ['date', 'account', 'step', 'amount', 'pay_by', 'name', 'address', 'occupant_address'];

export function noticesQuery({ account, date }: { account?: string; date?: string }): Sql<SentNotice> {
  return sql`select * from notices where ${allOf(account && sql`account = ${account}`, date && sql`date = ${date}`)} order by date desc, step, account`;
}
