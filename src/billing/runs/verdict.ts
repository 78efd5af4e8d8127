import { monthsBetween } from '../../core/dates.js';
import { dollars } from '../../core/words.js';
import type { Settings } from '../../office/settings.js';
import { assess, staysInService, type Draft } from '../assess/assess.js';
import { latestBill, type Billing, type Facts } from '../assess/facts.js';
import { isSettled, isWithinCap } from '../checks/accepted.js';
import { alreadyBilledFinding, coverageOfDraft, withdrawnWaterFinding } from '../checks/double-billing.js';
import type { Finding } from '../checks/findings.js';
import { outdatedWaiverWarning, waiversOf } from '../checks/waivers.js';

/** What becomes of one account in one period that has no standing bill. */

export interface Judging extends Billing {
  readonly firstPeriod: string;
  readonly today: string;
  readonly engineVersion?: number;
}

export interface Intent {
  /** To post the bill, to list it as owed, or only to say what would hold it. */
  readonly aim: 'bill' | 'list' | 'check';
  readonly acceptsWarnings?: boolean;
  /** Use outside an account's service is accepted only for the period that was asked for, not one that is caught up. */
  readonly acceptsStrayUse?: boolean;
}

export interface Verdict {
  readonly state: 'ready' | 'held' | 'waived' | 'not-due' | 'idle';
  /** For one that is ready. */
  readonly draft?: Draft;
  readonly open: readonly Finding[];
  readonly accepted: readonly Finding[];
}

const NONE: readonly never[] = [];

export function isBeyondBackBilling({ back_billing_months: limit }: Settings, period: string, today: string): boolean {
  return limit !== undefined && monthsBetween(period, today) > limit;
}

function guardFindings({ tariff, settings, today }: Judging, { records }: Facts, draft: Draft): Finding[] {
  const { period } = draft;
  if (isBeyondBackBilling(settings, period, today))
    return [{ code: 'back-billing-limit', message: `${period} is over ${settings.back_billing_months} months ago.` }];
  if (records.coverage.length === 0) return [];
  const fresh = coverageOfDraft(draft, tariff);
  const taken = alreadyBilledFinding(fresh, records.coverage) ?? withdrawnWaterFinding(fresh, records);
  return taken ? [taken] : [];
}

/** It leaves out fees that are only waiting, which go on whichever bill comes next. */
function unbilledFinding(judging: Judging, facts: Facts, period: string): Finding | undefined {
  const { draft } = assess(judging, facts, period, { extras: 'repeat', firstPeriod: judging.firstPeriod });
  if (!draft) return undefined;
  return {
    code: 'unbilled',
    message: `${dollars(draft.total)} is due for ${draft.from} to ${draft.to}, and no run has billed it.`,
  };
}

export function judge(judging: Judging, facts: Facts, period: string, intent: Intent): Verdict {
  const { draft, findings, notices } = assess(judging, facts, period, {
    extras: intent.aim === 'list' ? 'repeat' : 'take-on',
    firstPeriod: judging.firstPeriod,
    // Days that a rebill has taken off an account do not come back unless someone resolves them one by one.
    acceptsStrayUse: intent.acceptsStrayUse && !latestBill(facts, period),
    engineVersion: judging.engineVersion,
  });
  const isResolved = (finding: Finding): boolean => isSettled(finding, facts, period);
  // A waiver stays on record until its period is billed.
  const waivers = waiversOf(facts, period);
  const isPriced = draft !== undefined || findings.length === 0;
  const outdated =
    waivers.length > 0 && isPriced
      ? outdatedWaiverWarning(waivers, unbilledFinding(judging, facts, period))
      : undefined;
  const holding = outdated ? [...findings, outdated] : findings;
  if (!draft) {
    const isHeld = findings.length > 0 || ![...holding, ...notices].every(isResolved);
    const state = isHeld ? 'held' : staysInService(facts, period) ? 'not-due' : 'idle';
    return { state, open: [...holding, ...notices, ...waivers], accepted: NONE };
  }

  const guards = guardFindings(judging, facts, draft);
  const all = [...guards, ...holding, ...notices, ...waivers];
  if (guards.length > 0) return { state: 'held', open: all, accepted: NONE };
  if (waivers.length > 0 && !outdated) return { state: 'waived', open: all, accepted: NONE };
  const acceptsWarnings = intent.acceptsWarnings && isWithinCap(judging.settings, draft.total);
  if (!acceptsWarnings && !holding.every(isResolved)) return { state: 'held', open: all, accepted: NONE };
  if (intent.aim === 'bill') return { state: 'ready', draft, open: notices, accepted: holding };
  const unbilled = intent.aim === 'list' ? unbilledFinding(judging, facts, period) : undefined;
  return { state: 'ready', draft, open: unbilled ? [...all, unbilled] : all, accepted: NONE };
}
