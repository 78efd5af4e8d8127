import { dayInPeriod } from '../../core/dates.js';
import type { BankDraft } from '../../db/collections-schema.js';
import { db, sql } from '../../db/session.js';
import { arrearsOf } from '../../ledger/late/arrears.js';
import { sumOfCharges } from '../../ledger/movements.js';
import { NOTICE_DAYS, PENALTY } from '../town/tariff.js';
import { BANK_ROUTING, Desk } from './desk.js';
import type { Month, Step } from './month.js';
import { lastPayment, standings } from './till.js';

/** What the office does about those who pay late, and with those who pay by draft. */

const reason = 'Simulated';
export const MOST_DRAFTED = '60.00';

function returnOf({ trace, amount }: BankDraft, code: string, day: string): string {
  const cents = amount.replace('.', '');
  const bank = BANK_ROUTING.slice(0, 8);
  return [
    `5225${'MADE-UP'.padEnd(46)}PPD${' '.repeat(16)}${day.slice(2).replaceAll('-', '')}   1${bank}0000001`,
    `626${BANK_ROUTING}${'1'.padEnd(17)}${cents.padStart(10, '0')}${' '.repeat(39)}1${trace}`,
    `799${code}${trace}${' '.repeat(58)}${trace}`,
    `822500000200${bank}${cents.padStart(12, '0')}${'0'.repeat(12)}${' '.repeat(35)}${bank}0000001\n`,
  ].join('\n');
}

async function enrol(desk: Desk, month: Month): Promise<void> {
  const { period, fate } = month;
  const day = dayInPeriod(period, 2);
  const enrolled = await desk.context.database.rows(db.selectFrom('authorisations').select('account'));
  for (const { account, dice, movements } of await standings(desk, month)) {
    const isLate = sumOfCharges(arrearsOf([], movements, day)).sign > 0;
    const details = { account, routing: BANK_ROUTING, bankAccount: '1234', type: 'checking', authorised: day };
    if (!enrolled.some((it) => it.account === account) && fate.brings('autopay', dice))
      await desk.does(day, 'autopay add', dice.chance('capped', 0.3) ? { ...details, maximum: MOST_DRAFTED } : details);
    else if (isLate && fate.brings('payment plan', dice))
      await desk.does(day, 'plan add', { account, bills: '3', date: day, reason }, /already has|is closing/);
    else if (fate.brings('protection', dice))
      await desk.does(day, 'protection add', { kind: 'protected', account, reason });
  }
}

/** The file is always asked for twice. */
async function draft(desk: Desk, { period, fate, dice }: Month): Promise<void> {
  const date = dayInPeriod(period, 12);
  const made = await desk.does(date, 'ach', { date });
  if (made?.bankFile && fate.brings('bank file refused', dice))
    await desk.does(date, 'ach-withdraw', { file: String(made.bankFile), reason });
  await desk.does(date, 'ach', { date });
}

async function takeReturns(desk: Desk, month: Month): Promise<void> {
  for (const standing of await standings(desk, month)) {
    const reference = lastPayment(standing)?.reference ?? '';
    const [drafted] = await desk.context.database.rows(
      db.selectFrom('drafts').selectAll().where('account', '=', standing.account).where('trace', '=', reference),
    );
    if (drafted && month.fate.brings('returned draft', standing.dice))
      await desk.loadReturns(
        returnOf(drafted, standing.dice.pick('code', ['R01', 'R01', 'R07', 'R08']), dayInPeriod(month.period, 18)),
      );
  }
}

export function stepsOfCollecting(month: Month): Record<string, Step> {
  const { period, fate, dice } = month;
  const asOf = dayInPeriod(period, 24);
  const listedOn = dayInPeriod(period, dice.pick('list day', [1, 4, 5, 25]));
  return {
    enrolment: (desk) => enrol(desk, month),
    ...(fate.brings('bank file', dice) && { drafts: (desk: Desk) => draft(desk, month) }),
    returns: (desk) => takeReturns(desk, month),
    ...(fate.brings('penalties', dice) && {
      penalties: async (desk: Desk) => void (await desk.does(asOf, 'penalties', { asOf })),
    }),
    ...(fate.brings('notices', dice) && {
      notices: async (desk: Desk) => {
        await desk.does(listedOn, 'shut-off-list', { reason });
        await desk.does(asOf, 'notices send', {});
      },
    }),
  };
}

/** The rules, stated apart from the code that keeps them. */
export const BROKEN_RULES = sql<{ account: string; message: string }>`
  select account, format('Its penalty for %s is %s, on a bill of %s.', period, penalty, billed) as message
  from (select account, period, sum(amount) filter (where kind = 'penalty') as penalty, sum(amount) filter (where kind in ('bill', 'reversal')) as billed
        from receivables where account in (select account from late_charges) and period is not null group by 1, 2) bills
  where penalty < 0 or penalty > case when billed > 0 then greatest(${PENALTY.minimum}, round(billed * ${PENALTY.percent} / 100, 2)) else 0 end
  union all
  select account, format('Its bill due on %s was drafted twice, or tried too often.', due_on)
  from drafts d where file_id in (select id from current_ach_files) 
  group by account, due_on, (select max(event_id) from bills b where b.account = d.account and b.due_on = d.due_on and b.event_id < d.event_id)
  having count(*) > 3 or count(*) filter (where id not in (select draft_id from draft_answers)) > 1
  union all
  select account, format('The draft %s is for more than it owed or allowed.', trace)
  from drafts d where amount > least((select max(maximum) from authorisations a where a.secret = d.secret),
    (select sum(amount) from receivables r where r.account = d.account and r.event_id < d.event_id))
  union all
  select account, format('It was listed for shut-off on %s without notice, or while it was protected or drafted.', date)
  from notices n where step = 'shut_off' and (
    not exists (select from notices w where w.account = n.account and w.step = 'shut_off_notice' and w.id < n.id and n.date - w.date > ${NOTICE_DAYS})
    or exists (select from protections p where p.account = n.account and p.event_id < n.event_id)
    or exists (select from drafts d join current_ach_files f on f.id = file_id where d.account = n.account and d.event_id < n.event_id and effective > n.date
               and not exists (select from ledger_entries u where u.undoes = d.entry_id)))`;
