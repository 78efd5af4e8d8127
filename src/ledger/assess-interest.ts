import { byText, unique } from '../core/collections.js';
import { periodEnd } from '../core/dates.js';
import { OutfallError } from '../core/errors.js';
import { Exact } from '../core/exact.js';
import { count, dollars } from '../core/words.js';
import { changing, type Context } from '../office/context.js';
import { changeInBalance, ledgerRule } from './entries.js';
import { followMoney } from './follow-money.js';
import { assessedPeriods, postInterest, type Assessed } from './interest.js';
import { ledgerAccounts } from './movements.js';

export function assessInterest(
  context: Context,
  period: string,
): Promise<{ period: string; accounts: number; interest: string }> {
  return changing(context, async (change, utility) => {
    const { tariff, today } = utility;
    const { annual_percent: annualPercent, days_per_year: daysPerYear, authority } = ledgerRule(tariff, 'interest');
    if (periodEnd(period) > today) throw new OutfallError(`${period} has not ended, so its interest is not known yet.`);
    const earlier = await assessedPeriods(change.session);
    const isNew = !earlier.some((it) => it.period === period);
    const assessed: Assessed = { period, annualPercent, daysPerYear };
    const periods = (isNew ? [...earlier, assessed] : earlier).sort(byText((it) => it.period));
    let accounts = 0;
    let total = Exact.ZERO;
    for await (const chunk of ledgerAccounts(change.session)) {
      const entries = await postInterest(change, chunk, periods, { today, fresh: isNew ? period : undefined });
      await followMoney(change, utility, unique(entries.map((entry) => entry.account)));
      accounts += unique(entries.map((entry) => entry.account)).length;
      total = total.plus(Exact.sum(entries.map(changeInBalance)));
    }
    const summary = `Assessed ${dollars(total.toMoney())} of interest on ${count(accounts, 'account')} for ${period}`;
    if (isNew || !change.isEmpty)
      await change.record({
        actor: context.actor,
        action: 'interest.assessed',
        period,
        summary,
        reason: authority,
        detail: assessed,
      });
    return { period, accounts, interest: total.toMoney() };
  });
}
