import { review } from '../billing/corrections/review.js';
import { closingDate, timelinesOf } from '../calendar/service.js';
import { periodOf } from '../core/dates.js';
import { loadTerms } from '../customers/terms.js';
import { addAgreement, changeAgreementRate, payOffAgreement } from '../ledger/agreements.js';
import { changing, together, type Context } from '../office/context.js';
import { ACCOUNT_FIELD, ask, DATE_FIELD, maybe, REASON_FIELD, type Choice, type FormScene } from '../office/fields.js';
import { useCase } from '../office/use-case.js';

const AGREEMENT = ask.id('Agreement', { isArgument: true, hint: 'its number' });

function plans({ utility }: FormScene): Choice[] {
  return Object.entries(utility.tariff.definition.agreements).map(([name, { title }]) => [name, title]);
}

/** No run looks at a closed account's past again, so the instalments that it has no bill for are listed now. */
function listIfClosed(context: Context, account: string): Promise<void> {
  return changing(context, async (change, utility) => {
    const closed = closingDate(timelinesOf((await loadTerms(change.session, [account])).of(account)));
    if (!closed) return;
    await review(change, utility, new Map([[account, periodOf(closed)]]));
    const summary = `Listed what closed account ${account} owes under its agreements`;
    await change.recordIfAny({ actor: context.actor, action: 'account.checked', account, summary });
  });
}

export const addAgreementCase = useCase(
  {
    name: 'agreement add',
    title: 'Add an agreement',
    about: "It spreads an amount over the account's coming bills.",
    role: 'clerk',
    examples: ['--account 1042 --plan on-site-residential --amount 1350 --from 2024-05 --reason "Contract 88"'],
    fields: {
      account: ACCOUNT_FIELD,
      plan: ask.choice('Plan', { choices: plans, hint: "one of the tariff's" }),
      amount: ask.amount('Amount', { hint: 'the whole cost' }),
      from: maybe(ask.month('From', { hint: 'the first period to carry an instalment, if not that of the date' })),
      bills: maybe(ask.id('Bills', { hint: 'how many instalments, if the plan leaves that open' })),
      percent: maybe(ask.quantity('Percent', { hint: 'the yearly interest, if the plan leaves that open' })),
      date: DATE_FIELD,
      reason: REASON_FIELD,
    },
  },
  (context, { percent, ...request }) =>
    together(context, async (joined) => {
      const summary = await addAgreement(joined, { ...request, annualPercent: percent });
      await listIfClosed(joined, request.account);
      return summary;
    }),
);

export const payOffAgreementCase = useCase(
  {
    name: 'agreement pay-off',
    title: 'Pay off an agreement',
    about: 'It ends early, and what is left falls due.',
    role: 'clerk',
    examples: ['3 --reason "House sold"'],
    fields: { agreement: AGREEMENT, date: DATE_FIELD, reason: REASON_FIELD },
  },
  (context, { agreement, ...posting }) => payOffAgreement(context, agreement, posting),
);

export const agreementRateCase = useCase(
  {
    name: 'agreement rate',
    title: "Change an agreement's rate",
    role: 'clerk',
    examples: ['3 --percent 6.25 --from 2025-01 --reason "Yearly reset"'],
    fields: {
      agreement: AGREEMENT,
      percent: ask.quantity('Percent', { hint: 'the new yearly rate' }),
      from: ask.month('From', { hint: 'the first period at that rate' }),
      reason: REASON_FIELD,
    },
  },
  (context, { agreement, percent, ...request }) =>
    changeAgreementRate(context, agreement, { ...request, annualPercent: percent }),
);
