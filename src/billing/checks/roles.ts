import { needsRead, type Cycle } from '../../calendar/cycle.js';
import { areSideBySide, gallonsOf, roleOf, spanOfRead } from '../../calendar/reads.js';
import type { DeclaredMeter, Use } from '../../calendar/records.js';
import { termEnding } from '../../calendar/service.js';
import { own, unique } from '../../core/collections.js';
import { NEVER, shareDays } from '../../core/dates.js';
import { Exact } from '../../core/exact.js';
import { isSameMeter } from '../../core/meter-names.js';
import { inGallons, listOf, quoted, withCommas } from '../../core/words.js';
import { meteringOf, type Metering } from '../../engine/tariff/metering.js';
import type { Finding } from './findings.js';
import type { Scene } from './scene.js';

/** Checks on what each of an account's meters is for. */

/** Whether another service of the account bills its undeclared meter as the domestic one. */
function isBilledAsDomestic({ to }: Cycle, { facts, tariff }: Scene): boolean {
  return facts.records.timelines.some((timeline) => {
    const term = termEnding(timeline, to);
    if (!term || (term.end ?? NEVER) < to || !needsRead(term, { tariff })) return false;
    return meteringOf(tariff, term.schedule).undeclaredRole === 'domestic';
  });
}

function mixedRegisters({ reads }: Cycle, meters: readonly DeclaredMeter[]): Finding | undefined {
  const odd = meters.find((a) => a.register && meters.some((b) => a.role !== b.role && isSameMeter(a.meter, b.meter)));
  if (!odd || reads.length === 0) return undefined;
  return { code: 'meter-role', message: `The registers of meter ${odd.meter} have different roles.` };
}

export function roleFinding(cycle: Cycle, metering: Metering, scene: Scene): Finding | undefined {
  const { meters } = scene.facts.records;
  if (meters.length > 0) return mixedRegisters(cycle, meters);
  if (!metering.isSelective) return undefined;
  const { reads } = cycle;
  const isTaken = metering.undeclaredRole !== 'domestic' && isBilledAsDomestic(cycle, scene);
  const unknown = isTaken ? reads[0] : reads.find((a) => reads.some((b) => a.meter !== b.meter && areSideBySide(a, b)));
  if (!unknown) return undefined;
  return {
    code: 'meter-role',
    message: `The schedule bills only ${metering.roles.join(' and ')} meters, and the role of ${quoted(unknown.meter)} is not known.`,
  };
}

function splitByDeduction({ reads }: Cycle, { facts }: Scene): Record<'main' | 'deducted', Use[]> {
  const deducted = reads.filter((read) => roleOf(read.meter, facts.records.meters) === 'deduct');
  return { deducted, main: reads.filter((read) => !deducted.includes(read)) };
}

/** A deduct meter alone would bill nothing. A declared main meter is among the `unread` already. */
export function mainMeterFinding(
  cycle: Cycle,
  { roles }: Metering,
  unread: readonly DeclaredMeter[],
  scene: Scene,
): Finding | undefined {
  if (!roles.includes('deduct') || roles.length === 1 || unread.length > 0) return undefined;
  const { main, deducted } = splitByDeduction(cycle, scene);
  if (main.length > 0) return undefined;
  return {
    code: 'missing-read',
    message: `Only the deduct meter ${deducted[0]?.meter} has a read for ${cycle.from} to ${cycle.to}.`,
  };
}

export function deductionWarning(cycle: Cycle, scene: Scene): Finding | undefined {
  if (scene.facts.records.meters.length === 0) return undefined;
  const { main, deducted } = splitByDeduction(cycle, scene);
  if (main.length === 0 || deducted.length === 0) return undefined;
  const whole = gallonsOf(main);
  const part = gallonsOf(deducted);
  if (Exact.of(part).compare(Exact.of(whole)) <= 0) return undefined;
  return {
    code: 'over-deduction',
    message: `The deduct meter shows ${inGallons(part)}, but only ${withCommas(whole)} were delivered.`,
  };
}

/** Two services of an account that has one meter cannot give it two sizes. */
export function sizeWarning(cycle: Cycle, { facts, tariff }: Scene): Finding | undefined {
  const { timelines, reads } = facts.records;
  if (timelines.length < 2) return undefined;
  const during = reads.filter((read) => shareDays(spanOfRead(read), cycle));
  if (during.some((a) => during.some((b) => !isSameMeter(a.meter, b.meter) && areSideBySide(a, b)))) return undefined;
  const terms = timelines
    .flatMap((timeline) => termEnding(timeline, cycle.to) ?? [])
    .filter((it) => (it.end ?? NEVER) > cycle.from);
  for (const [name, input] of tariff.inputsOf(cycle.term.schedule)) {
    const given = input.type === 'size' ? terms.filter((term) => own(term.inputs, name) !== undefined) : [];
    if (unique(given.map((term) => term.inputs[name])).length < 2) continue;
    const sizes = listOf(given.map((term) => `${term.inputs[name]} for ${term.service}`));
    return { code: 'meter-size', message: `The account has one meter, but its ${name} is ${sizes}.` };
  }
  return undefined;
}
