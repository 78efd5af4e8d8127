import type { ServiceCalendar } from '../../calendar/calendar.js';
import { isFinalCycle, isFirstCycle, type Cycle } from '../../calendar/cycle.js';
import { monthsBetweenBills } from '../../calendar/intervals.js';
import { daysOf, spanOf } from '../../calendar/reads.js';
import { daysBetween } from '../../core/dates.js';
import { meteringOf } from '../../engine/tariff/metering.js';
import { withAcceptance } from './accepted.js';
import { estimateWarning, staleEstimateWarning } from './estimates.js';
import type { Finding } from './findings.js';
import { gapFinding } from './gaps.js';
import { deductionWarning, sizeWarning } from './roles.js';
import { earliestSeen, type Scene } from './scene.js';
import { overrunFindings } from './service-dates.js';
import { stoppedFeedWarning } from './stopped-feeds.js';
import { shiftWarning, swapWarning, useWarning } from './use.js';

function lengthWarning(cycle: Cycle, { settings }: Scene): Finding | undefined {
  // One meter of several may have gone unread for longer than the cycle.
  const { from, to } = spanOf(cycle.reads);
  const days = daysBetween(from, to);
  const longDays = settings.long_cycle_days * monthsBetweenBills(cycle);
  const isLong = daysBetween(cycle.from, cycle.to) > longDays || cycle.reads.some((read) => daysOf(read) > longDays);
  const isShort = days < settings.short_cycle_days * cycle.months && !isFirstCycle(cycle) && !isFinalCycle(cycle);
  if (!isLong && !isShort) return undefined;
  return {
    code: isLong ? 'long-cycle' : 'short-cycle',
    message: `The cycle from ${from} to ${to} is ${days} days long.`,
  };
}

/** Whether a standing bill has just this cycle's reads, which then passed the checks or were accepted. */
function isAsBilled({ from, to, reads }: Cycle, { facts }: Scene): boolean {
  return facts.records.coverage.some(
    (it) => it.from === from && it.to === to && reads.every((read) => it.reads.includes(read.id)),
  );
}

/** An estimate's share of an actual read is in doubt until that read's own cycle has been billed. */
function awaitsActualRead({ reads, to }: Cycle, { facts }: Scene): boolean {
  if (!reads.some((read) => read.kind === 'estimated' && read.true_up_id !== null)) return false;
  const { coverage, reads: all } = facts.records;
  const actual = all.find((read) => read.kind === 'actual' && read.true_up_id !== null && read.from_date >= to);
  return !coverage.some((it) => (actual ? it.reads.includes(actual.id) : it.from >= to));
}

function sizeWarnings(
  cycle: Cycle,
  calendar: ServiceCalendar,
  earlier: readonly Cycle[],
  scene: Scene,
): (Finding | undefined)[] {
  const wasChecked = isAsBilled(cycle, scene);
  if (wasChecked && !awaitsActualRead(cycle, scene)) return [];
  const sized = swapWarning(cycle, earlier, scene) ?? useWarning(cycle, earlier, scene) ?? shiftWarning(cycle, scene);
  if (wasChecked) return sized?.code === 'high-use' || sized?.code === 'low-use' ? [sized] : [];
  // The meter could not be read for a time, which often goes with an empty house.
  const isExplained =
    sized?.code !== 'high-use' && sized?.code !== 'low-use' && cycle.reads.some((read) => read.true_up_id !== null);
  const lasting = [isExplained ? undefined : sized, estimateWarning(cycle, calendar, scene), sizeWarning(cycle, scene)];
  return [
    ...lasting.map((finding) => finding && withAcceptance(finding, cycle, earlier, scene)),
    stoppedFeedWarning(cycle, scene) ?? lengthWarning(cycle, scene),
  ];
}

export function warningsOf(cycle: Cycle, calendar: ServiceCalendar, scene: Scene): Finding[] {
  const { stretch } = cycle;
  if (!stretch || cycle.reads.length === 0 || !meteringOf(scene.tariff, cycle.term.schedule).usesWater) return [];
  const since = earliestSeen(cycle.ownPeriod, monthsBetweenBills(cycle));
  const earlier = calendar.cycles.filter((it) => it.from < cycle.from && it.ownPeriod >= since);
  const isLast = !calendar.cycles.some((it) => it.stretch === stretch && it.to > cycle.to);
  const findings = [
    ...sizeWarnings(cycle, calendar, earlier, scene),
    staleEstimateWarning(cycle, scene),
    deductionWarning(cycle, scene),
    gapFinding(cycle, stretch, earlier, isLast, scene),
    ...overrunFindings(cycle, stretch, scene),
  ];
  return findings.filter((finding) => finding !== undefined);
}
