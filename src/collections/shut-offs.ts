import { NEVER } from '../core/dates.js';
import { OutfallError } from '../core/errors.js';
import { count, listOf } from '../core/words.js';
import { sha256 } from '../db/sha256.js';
import type { CollectionSteps } from '../engine/tariff/collections.js';
import { ledgerRule } from '../ledger/entries.js';
import { STEP_TITLES } from '../ledger/late/late-charges.js';
import { sumOfCharges } from '../ledger/movements.js';
import { requireApproval } from '../office/approvals.js';
import { changing, type Context } from '../office/context.js';
import { needsSecondPerson } from '../office/controls.js';
import { debtors, oldEnough, recordSteps, type Debtor, type Step, type StepRow } from './debtors.js';
import { liveNotice, noticeTo } from './notices.js';

/** The list of accounts that may be shut off. A person approves it, and Outfall shuts nothing off. */

function whyLeftOff(debtor: Debtor, rule: NonNullable<CollectionSteps['shut_off']>, today: string): string | undefined {
  const spared = debtor.excuse ?? debtor.shelter;
  const notice = liveNotice(debtor, today);
  if (spared || !notice)
    return (
      spared ?? 'It has no shut-off notice for this debt at its present address. "outfall notices send" sends one.'
    );
  if (today <= (notice.pay_by ?? NEVER)) return `Its notice runs until ${notice.pay_by}.`;
  const noticed = debtor.arrears.filter((it) => it.dueOn <= notice.due_on);
  if (oldEnough(noticed, rule, today).length === 0) return 'Too little is left of the debt that its notice named.';
  const listed = debtor.notices.findLast((it) => it.step === 'shut_off' && it.id > notice.id);
  return listed && `It was on the list of ${listed.date}.`;
}

export function listShutOffs(context: Context, reason: string): Promise<StepRow[]> {
  return changing(context, async (change, utility) => {
    const { today, settings, tariff } = utility;
    const rule = ledgerRule(tariff, 'steps').shut_off;
    if (!rule) throw new OutfallError('The tariff has no "shut_off" under "steps". Add it there to use this.');
    const rows: StepRow[] = [];
    const listings: Step[] = [];
    for await (const some of debtors(change.session, utility)) {
      for (const debtor of some.filter(({ arrears }) => oldEnough(arrears, rule, today).length > 0)) {
        const { account, name, serviceAddress: address, arrears } = debtor;
        const why = whyLeftOff(debtor, rule, today);
        const amount = sumOfCharges(arrears).toMoney();
        rows.push({
          account,
          name,
          address,
          amount,
          step: STEP_TITLES.shut_off,
          status: why ? 'left off' : 'listed',
          note: why ?? '',
        });
        const notice = { ...noticeTo(debtor, 'shut_off', today), address };
        if (!why) listings.push({ notice, follows: debtor.warning });
      }
    }
    const summary = `the shut-off list of ${today}, with ${count(listings.length, 'account')}`;
    const proposed = {
      kind: 'shut-offs',
      subject: today,
      summary: `${summary}: ${listOf(listings.map((it) => it.notice.account))}`,
      detail: {},
      digest: sha256(JSON.stringify(listings)),
    } as const;
    const approval =
      needsSecondPerson(settings) && listings.length > 0
        ? await requireApproval(context, change.session, proposed)
        : undefined;
    await recordSteps(change, utility, listings);
    await change.recordIfAny({
      actor: context.actor,
      action: 'shut-offs.listed',
      summary: `Approved ${summary}`,
      reason,
      detail: { approvedBy: approval?.approved_by },
    });
    return rows;
  });
}
