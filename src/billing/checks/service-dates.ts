import type { Cycle } from '../../calendar/cycle.js';
import { gallonsOf } from '../../calendar/reads.js';
import { closingDate } from '../../calendar/service.js';
import { addPeriods, daysBetween, later, periodOf, type Span } from '../../core/dates.js';
import { Exact } from '../../core/exact.js';
import { inGallons } from '../../core/words.js';
import type { Exception } from '../../db/schema.js';
import { sharedMeterFinding } from './blocks.js';
import type { Finding } from './findings.js';
import type { Scene } from './scene.js';

/** Use and debts that lie outside the dates of an account's service. */

/** For a cycle that is wholly outside them. Undefined if no water passed. */
export function strayUseFinding(cycle: Cycle, scene: Scene): Finding | undefined {
  const { from, to, term, reads } = cycle;
  if (reads.every((read) => read.gallons === '0')) return undefined;
  const used = `Used ${inGallons(Exact.of(gallonsOf(reads)).toFixed(0))} from ${from} to ${to}`;
  const finding: Finding =
    term.closed && to > term.closed
      ? { code: 'closed-account', message: `${used}, after closing on ${term.closed}.` }
      : { code: 'before-service', message: `${used}, before service began on ${term.opened}.` };
  return sharedMeterFinding(cycle, scene) ?? finding;
}

/** For a cycle that is partly outside them. */
export function overrunFindings({ from, to }: Cycle, stretch: Span, { settings }: Scene): Finding[] {
  const findings: Finding[] = [];
  if (to > stretch.to && daysBetween(stretch.to, to) > settings.gap_days)
    findings.push({
      code: 'closed-account',
      message: `The read runs to ${to}, but the account closed on ${stretch.to}.`,
    });
  if (from < stretch.from && daysBetween(from, stretch.from) > settings.gap_days)
    findings.push({
      code: 'before-service',
      message: `The read runs from ${from}, but service began on ${stretch.from}.`,
    });
  return findings;
}

export function isOutsideService({ code }: { readonly code: string }): boolean {
  return code === 'closed-account' || code === 'before-service';
}

/** Whether a finding is of use that is wholly outside them, and so can be given up by itself. */
export function isStrayUse(finding: Pick<Exception, 'code' | 'message'>): boolean {
  return isOutsideService(finding) && finding.message.startsWith('Used ');
}

export function noServiceFindings({ facts, period }: Scene): Finding[] {
  const { timelines, reads } = facts.records;
  if (timelines.length > 0 || !reads.some((read) => read.period === period)) return [];
  return [{ code: 'no-service', message: 'The account has reads, but every row of its service has been voided.' }];
}

/** Instalments stop with the final bill, so what is left is listed in the first owed period after it. */
export function openAgreementFindings({ facts, period, firstPeriod }: Scene): Finding[] {
  const { agreements, instalments } = facts.extras;
  const closed = agreements.length > 0 ? closingDate(facts.records.timelines) : undefined;
  if (!closed) return [];
  const afterClosing = later(addPeriods(periodOf(closed), 1), firstPeriod);
  const fallenDue = (id: number): number =>
    new Set(instalments.filter((it) => it.agreement_id === id).map((it) => it.instalment)).size;
  return agreements
    .filter((it) => !it.isEnded && fallenDue(it.id) < it.instalments)
    .filter((it) => period === later(afterClosing, it.first_period))
    .map(({ id }) => ({
      code: 'open-agreement',
      message: `Agreement ${id} has instalments left, but the account closed on ${closed}.`,
    }));
}
