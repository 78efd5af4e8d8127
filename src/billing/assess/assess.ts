import type { ServiceCalendar } from '../../calendar/calendar.js';
import { partsUnderTheirTerms, type Cycle } from '../../calendar/cycle.js';
import { closingDate, stretchesOf, termFor, timelineFor, type Term } from '../../calendar/service.js';
import { isOpenEstimate } from '../../calendar/true-up.js';
import { unique } from '../../core/collections.js';
import { addDays, dayInPeriod, earlier, later, periodEnd, periodOf } from '../../core/dates.js';
import { Refusal } from '../../core/errors.js';
import type { Basis, BasisItem, New, Placement } from '../../db/schema.js';
import { orRefusal, priceBill, type PricedBill } from '../../engine/bill.js';
import { meteringOf } from '../../engine/tariff/metering.js';
import { blocksOf, missingReadFinding } from '../checks/blocks.js';
import { findingFrom, isBlock, type Finding } from '../checks/findings.js';
import { historyLabelFinding } from '../checks/history-label.js';
import { storedAs, type Scene } from '../checks/scene.js';
import { noServiceFindings, openAgreementFindings, strayUseFinding } from '../checks/service-dates.js';
import { warningsOf } from '../checks/warnings.js';
import { advanceOf, unchargedAdvanceFinding } from './advance.js';
import { carriedBy, NOTHING_CARRIED } from './extras.js';
import type { Billing, Facts } from './facts.js';
import { itemFor } from './items.js';

const MAX_AMOUNT_CHARACTERS = '999999999999.99'.length;

/** A bill that has been worked out, and exists only in memory. */
export interface Draft extends PricedBill {
  readonly account: string;
  readonly period: string;
  readonly from: string;
  readonly to: string;
  readonly schedule: string;
  readonly estimated: boolean;
  /** It is the last bill of the account's last service. */
  readonly closesAccount: boolean;
  readonly basis: Basis;
  /** The charges and instalments that it is the first to carry. */
  readonly placements: readonly New<Placement>[];
}

export interface Assessment {
  /** Undefined if a block stands in the way, or nothing is due. */
  readonly draft: Draft | undefined;
  readonly hasCycles: boolean;
  /** What holds the bill, unless it is a warning and is accepted. */
  readonly findings: readonly Finding[];
  /** What someone must look at, though it is no part of the bill and does not hold it. */
  readonly notices: readonly Finding[];
}

export interface AssessOptions {
  /** A run takes on waiting charges and the next instalments. A rebill repeats those of the bill that it replaces. */
  readonly extras: 'take-on' | 'repeat' | 'none';
  /** Days before this period are history, so a gap in them is no finding. */
  readonly firstPeriod: string;
  /** Whether use outside the service's dates is billed without having been resolved. */
  readonly acceptsStrayUse?: boolean;
  readonly isBeforeTax?: boolean;
  readonly engineVersion?: number;
}

interface Gathered {
  readonly due: { readonly calendar: ServiceCalendar; readonly cycle: Cycle }[];
  readonly findings: Finding[];
  readonly notices: Finding[];
}

/** A correction may move a billed cycle's end to before the first period. Nothing else would bill it, so it keeps its bill. */
function slippedIntoHistory(cycle: Cycle, { cycles, service }: ServiceCalendar, scene: Scene): boolean {
  if (service.billed.length === 0 || cycle.period >= scene.firstPeriod || !cycle.stretch) return false;
  const billed = service.billed.find((it) => it.period === scene.period && it.from === cycle.from);
  // If only its label makes it history, its file says that the old system billed it.
  const isLabelled = cycle.reads.length > 0 && periodOf(cycle.to) >= scene.firstPeriod;
  if (!billed || isLabelled) return false;
  // A calendar month of history is the old system's, unless nothing else is left of the bill.
  return !cycles.some((it) => it.period === scene.period && (it.to <= billed.to || cycle.reads.length === 0));
}

function gatherService(calendar: ServiceCalendar, scene: Scene, options: AssessOptions, gathered: Gathered): void {
  const { facts, period } = scene;
  for (const missing of calendar.missing)
    if (missing.period === period) gathered.findings.push(missingReadFinding(missing, scene));
  for (const cycle of calendar.cycles) {
    if (cycle.period !== period && !slippedIntoHistory(cycle, calendar, scene)) {
      const mislabelled = cycle.period < scene.firstPeriod && historyLabelFinding(cycle, calendar, scene);
      if (mislabelled) gathered.notices.push(mislabelled);
      continue;
    }
    if (!cycle.stretch) {
      const stray = strayUseFinding(cycle, scene);
      if (!stray) continue;
      const stored = storedAs(stray, facts, period);
      const isAccepted = !isBlock(stray) && !stored?.isWaived && (stored?.isResolved || options.acceptsStrayUse);
      (isAccepted ? gathered.findings : gathered.notices).push(stray);
      if (!isAccepted) continue;
    }
    const blocks = blocksOf(cycle, scene);
    gathered.findings.push(...(blocks.length > 0 ? blocks : warningsOf(cycle, calendar, scene)));
    const uncharged = scene.tariff.billsInAdvance && unchargedAdvanceFinding(cycle, calendar, scene.firstPeriod);
    if (uncharged) gathered.findings.push(uncharged);
    gathered.due.push({ calendar, cycle });
  }
}

function distinct(findings: readonly Finding[]): readonly Finding[] {
  return findings.length < 2 ? findings : [...new Map(findings.map((it) => [`${it.code} ${it.message}`, it])).values()];
}

/** Whether the account is in service when the period ends, and so has a later bill coming. */
export function staysInService({ records }: Facts, period: string): boolean {
  const end = periodEnd(period);
  return records.timelines.some((timeline) => stretchesOf(timeline).some(({ from, to }) => from < end && to >= end));
}

/** Whether the whole bill is, with its fees. Otherwise each exempt service says so itself. */
function isTaxExempt({ facts, period }: Scene, terms: readonly Term[]): boolean {
  if (terms.length > 0) return terms.every((term) => term.taxExempt);
  const { timelines } = facts.records;
  return timelines.length > 0 && timelines.every((timeline) => termFor(timeline, periodEnd(period)).taxExempt);
}

function isLastOfAccount({ facts, settings }: Scene, items: readonly BasisItem[]): boolean {
  const closed = closingDate(facts.records.timelines);
  return closed !== undefined && items.some((item) => addDays(item.to, settings.gap_days) >= closed);
}

function isOfExemptService({ schedule, to }: BasisItem, { tariff, facts }: Scene): boolean {
  const { service } = tariff.schedule(schedule);
  const timeline = timelineFor(facts.records.timelines, service);
  return timeline !== undefined && termFor(timeline, addDays(to, 1)).taxExempt;
}

function draftOf(scene: Scene, due: Gathered['due'], options: AssessOptions): Draft | undefined {
  const { tariff, facts, period } = scene;
  const { account } = facts.records;
  const hasService = due.length > 0;
  const takesOn = options.extras === 'take-on' && (hasService || !staysInService(facts, period));
  const carried =
    options.extras === 'none' ? NOTHING_CARRIED : carriedBy({ account, period, takesOn, hasService }, facts.extras);
  if (!hasService && carried.items.length + carried.instalments.length === 0) return undefined;

  const items: BasisItem[] = [];
  const terms: Term[] = [];
  for (const { calendar, cycle } of due) {
    for (const part of partsUnderTheirTerms(cycle, calendar.service)) {
      const item = itemFor(facts, calendar.service, part);
      items.push(tariff.billsInAdvance ? { ...item, ...advanceOf(part, calendar, scene.firstPeriod) } : item);
      terms.push(part.cycle.term);
    }
  }
  const isExempt = options.isBeforeTax || isTaxExempt(scene, terms);
  const services = items.map((item, at) => (terms[at]?.taxExempt && !isExempt ? { ...item, taxExempt: true } : item));
  const fees = carried.items.map((fee) =>
    !isExempt && isOfExemptService(fee, scene) ? { ...fee, taxExempt: true } : fee,
  );
  const basis: Basis = {
    calendar: 1,
    items: fees.length > 0 ? [...services, ...fees] : services,
    instalments: carried.instalments.length > 0 ? carried.instalments : undefined,
    taxExempt: isExempt || undefined,
  };
  const { lines, total, widestAmount } = priceBill(tariff, basis, options.engineVersion);
  if (widestAmount > MAX_AMOUNT_CHARACTERS)
    throw new Refusal('bad-input', 'The bill would be a trillion dollars or more. Check its inputs.');

  const main = hasService ? services : carried.items;
  const isEstimate = ({ cycle }: Gathered['due'][number]): boolean =>
    meteringOf(tariff, cycle.term.schedule).usesWater && cycle.reads.some(isOpenEstimate);
  return {
    account,
    period,
    from: main.map((item) => item.from).reduce(earlier, main[0]?.from ?? dayInPeriod(period, 31)),
    to: main.map((item) => item.lastDay ?? item.to).reduce(later, main[0]?.from ?? dayInPeriod(period, 31)),
    schedule: main.length === 1 ? (main[0]?.schedule ?? '') : unique(main.map((item) => item.schedule)).join('+'),
    estimated: due.some(isEstimate),
    closesAccount: services.some((item) => item.final) && isLastOfAccount(scene, services),
    basis,
    placements: carried.placements,
    lines,
    total,
  };
}

/** What one account owes for one period, or why that cannot be said. Pure: runs, previews, rebills and studies share it. */
export function assess(
  { tariff, settings }: Billing,
  facts: Facts,
  period: string,
  options: AssessOptions,
): Assessment {
  const scene: Scene = { tariff, settings, facts, period, firstPeriod: options.firstPeriod };
  const gathered: Gathered = {
    due: [],
    findings: [],
    notices: [
      ...noServiceFindings(scene),
      ...openAgreementFindings(scene),
      ...facts.breaks.filter((it) => it.period === period).map(({ code, message }) => ({ code, message })),
    ],
  };
  for (const calendar of facts.calendar) gatherService(calendar, scene, options, gathered);
  const findings = distinct(gathered.findings);
  const notices = distinct(gathered.notices);
  const hasCycles = gathered.due.length > 0;
  const draft = findings.some(isBlock) ? undefined : orRefusal(() => draftOf(scene, gathered.due, options));
  return draft instanceof Refusal
    ? { draft: undefined, hasCycles, findings: [findingFrom(draft)], notices }
    : { draft, hasCycles, findings, notices };
}
