import type { Cycle } from '../../calendar/cycle.js';
import { monthsBetweenBills } from '../../calendar/intervals.js';
import { declarationOf, isReplaced, mayBeOneMeter } from '../../calendar/reads.js';
import type { Use } from '../../calendar/records.js';
import { daysBetween, later, NEVER, periodOf, type Span } from '../../core/dates.js';
import { isSameMeter } from '../../core/meter-names.js';
import { standingBill } from '../assess/facts.js';
import type { Finding } from './findings.js';
import { earliestSeen, meterName, type Scene } from './scene.js';

/** Days that no read covers. Their water would be on no bill. */

interface Gap extends Span {
  readonly subject: string;
}

/** Where the reads before this one leave off: those of its own meter or, for a new meter, of any. */
function readUpTo(read: Use, reads: readonly Use[]): string | undefined {
  let ownMeter = '';
  let anyMeter = '';
  for (const { meter, from_date: from, to_date: to } of reads) {
    if (from >= read.from_date) continue;
    anyMeter = later(anyMeter, to);
    if (isSameMeter(meter, read.meter)) ownMeter = later(ownMeter, to);
  }
  return ownMeter || anyMeter || undefined;
}

/** One of several meters has dropped out, and none has taken its place. */
function silentMeter(cycle: Cycle, earlier: readonly Cycle[], { facts, firstPeriod }: Scene): Use | undefined {
  const { reads, meters, coverage } = facts.records;
  // Until a bill has been accepted without the meter, each cycle lacks it.
  const isSettled = ({ period, to }: Cycle): boolean => period < firstPeriod || coverage.some((it) => it.to === to);
  const before = earlier.findLast((it) => it.reads.length > 1 || isSettled(it));
  if (!before || before.reads.length < 2) return undefined;
  const goesOn = (old: Use): boolean =>
    reads.some((read) => read.to_date > old.to_date && read.from_date < cycle.to && mayBeOneMeter(read, old)) ||
    isReplaced(old, reads, meters) ||
    (declarationOf(old.meter, meters)?.removed ?? NEVER) <= old.to_date;
  return before.reads.find((old) => !goesOn(old));
}

function gapsOf(cycle: Cycle, stretch: Span, earlier: readonly Cycle[], isLast: boolean, scene: Scene): Gap[] {
  const own = earlier.filter((it) => it.stretch === stretch);
  const before = own.at(-1);
  const reads = [...own.flatMap((it) => it.reads), ...cycle.reads];
  const gaps = cycle.reads.map((read) => ({
    subject: meterName(read.meter),
    from: readUpTo(read, reads) ?? read.from_date,
    to: read.from_date,
  }));
  const opening = periodOf(stretch.from);
  const isOwedFromStart =
    opening >= scene.firstPeriod && opening >= earliestSeen(cycle.ownPeriod, monthsBetweenBills(cycle));
  const coveredUpTo = before?.to ?? (isOwedFromStart ? stretch.from : cycle.from);
  gaps.push({ subject: meterName(cycle.reads[0]?.meter ?? ''), from: coveredUpTo, to: cycle.from });
  const silent = silentMeter(cycle, own, scene);
  if (silent) gaps.push({ subject: meterName(silent.meter), from: cycle.from, to: cycle.to });
  if (isLast && periodOf(stretch.to) <= cycle.ownPeriod)
    gaps.push({ subject: 'The closing account', from: cycle.to, to: stretch.to });
  return gaps;
}

/** The usual case: one read of one meter takes up where the last left off, and service goes on. */
function followsOn({ from, reads }: Cycle, stretch: Span, earlier: readonly Cycle[]): boolean {
  const before = earlier.at(-1);
  if (stretch.to !== NEVER || before?.stretch !== stretch || reads.length !== 1) return false;
  if (earlier.some((it) => it.reads.length !== 1)) return false;
  const read = reads[0] as Use;
  const last = before.reads[0] as Use;
  return before.to === from && last.to_date === read.from_date && last.meter === read.meter;
}

/** `earlier` are the recent cycles before this one, and `isLast` says that none follows it in its stretch. */
export function gapFinding(
  cycle: Cycle,
  stretch: Span,
  earlier: readonly Cycle[],
  isLast: boolean,
  scene: Scene,
): Finding | undefined {
  if (followsOn(cycle, stretch, earlier)) return undefined;
  // History that is loaded after a bill was posted does not put that bill in doubt.
  const isHistory = ({ to }: Gap): boolean =>
    periodOf(to) < scene.firstPeriod && standingBill(scene.facts, scene.period) !== undefined;
  const gap = gapsOf(cycle, stretch, earlier, isLast, scene).find(
    (it) => it.from < it.to && daysBetween(it.from, it.to) > scene.settings.gap_days && !isHistory(it),
  );
  return gap && { code: 'gap', message: `${gap.subject} has no read for ${gap.from} to ${gap.to}.` };
}
