import { rivalClaim } from '../../calendar/claims.js';
import { isFirstCycle, type Cycle } from '../../calendar/cycle.js';
import { isHandedOn, isOfLastTenant, unreadMeters } from '../../calendar/meters-due.js';
import type { MissingRead } from '../../calendar/missing.js';
import { declarationOf, overlap, SWAP_DAYS } from '../../calendar/reads.js';
import type { DeclaredMeter, Use } from '../../calendar/records.js';
import { daysBetween, earlier, later, periodEnd, periodOf } from '../../core/dates.js';
import { quoted } from '../../core/words.js';
import { meteringOf } from '../../engine/tariff/metering.js';
import { standingBill } from '../assess/facts.js';
import type { Finding } from './findings.js';
import { mainMeterFinding, roleFinding } from './roles.js';
import { earliestSeen, meterName, type Scene } from './scene.js';

const OPENING_HINT =
  ' If the meter was not read at the move, type a reading of that day with "outfall read --estimated".';

function describeRead(read: Use): string {
  return `read ${read.id} (${read.from_date} to ${read.to_date})`;
}

function overlapFinding(read: Use, other: Use): Finding {
  const areSpeltApart = read.meter !== other.meter && read.meter !== '' && other.meter !== '';
  const names = areSpeltApart ? ` ${quoted(read.meter)} and ${quoted(other.meter)} look like one meter.` : '';
  return {
    code: 'overlap',
    message: `Some days are in both ${describeRead(read)} and ${describeRead(other)}.${names}`,
  };
}

/** An import refuses such a reading, but a swap may be reported after it. */
function afterRemovalFinding({ meter, origin, to_date: day }: Use, { facts }: Scene): Finding | undefined {
  const removed = origin === 'register' && declarationOf(meter, facts.records.meters)?.removed;
  if (!removed || daysBetween(removed, day) <= SWAP_DAYS) return undefined;
  return {
    code: 'bad-register',
    message: `Meter ${meter} has a reading of ${day}, but was taken out on ${removed}. Void that reading, or correct the meter's end.`,
  };
}

export function sharedMeterFinding(cycle: Cycle, { facts }: Scene): Finding | undefined {
  const { claims } = facts.records;
  for (const read of claims.length > 0 ? cycle.reads : []) {
    const rival = rivalClaim(read, cycle.stretch, claims);
    if (!rival) continue;
    const days = `${later(rival.from, read.from_date)} to ${earlier(rival.to, read.to_date)}`;
    return { code: 'shared-meter', message: `Account ${rival.account} also has meter ${read.meter} for ${days}.` };
  }
  return undefined;
}

export function missingReadFinding({ term, months, readUpTo, isNext, next }: MissingRead, scene: Scene): Finding {
  const { tariff, period, facts } = scene;
  const { roles } = meteringOf(tariff, term.schedule);
  const isRecent = readUpTo !== undefined && periodOf(readUpTo) >= earliestSeen(period, months);
  const known = isRecent ? `The last ended on ${readUpTo}.` : `Service began on ${term.opened}.`;
  const following = next && next.from < periodEnd(period) ? ` The next runs from ${next.from} to ${next.to}.` : '';
  const role = roles.length === 1 ? `${roles[0]} ` : '';
  const missing = `No ${role}read ends in ${period}. ${known}${following}`;
  const needsOpening = isNext && !readUpTo && facts.records.claims.some((it) => isOfLastTenant(it, term.opened));
  return { code: 'missing-read', message: needsOpening ? missing + OPENING_HINT : missing };
}

function unreadMeterFinding(meter: DeclaredMeter, cycle: Cycle, { facts }: Scene): Finding {
  const unread = `Meter ${meter.meter} is in service but has no read for ${cycle.from} to ${cycle.to}.`;
  const needsOpening = isFirstCycle(cycle) && isHandedOn(meter, cycle, facts.records.claims);
  return { code: 'missing-read', message: needsOpening ? unread + OPENING_HINT : unread };
}

function intervalFinding({ months, group, term }: Cycle): Finding | undefined {
  if (!group || group.every % months === 0 || months % group.every === 0) return undefined;
  return {
    code: 'not-allowed',
    message: `Schedule ${term.schedule} is priced for ${months} months, which does not fit a group that is read every ${group.every}.`,
  };
}

/** What makes a cycle's volume unknowable. */
export function blocksOf(cycle: Cycle, scene: Scene): Finding[] {
  const { facts, period } = scene;
  const metering = meteringOf(scene.tariff, cycle.term.schedule);
  const findings: Finding[] = [];
  for (const read of cycle.reads) {
    const other = facts.records.reads.find((it) => overlap(read, it));
    if (other) findings.push(read.id < other.id ? overlapFinding(read, other) : overlapFinding(other, read));
    if (metering.usesWater && read.gallons === null)
      findings.push({ code: 'bad-register', message: `${meterName(read.meter)}: ${read.note}` });
    const afterRemoval = metering.usesWater && afterRemovalFinding(read, scene);
    if (afterRemoval) findings.push(afterRemoval);
  }
  if (!metering.usesWater || cycle.reads.length === 0) return findings;

  const isBilled = standingBill(facts, period) !== undefined;
  const unread = cycle.stretch ? unreadMeters(cycle, facts.records, facts.lifetimes, metering.roles, isBilled) : [];
  for (const meter of unread) findings.push(unreadMeterFinding(meter, cycle, scene));
  for (const finding of [
    sharedMeterFinding(cycle, scene),
    roleFinding(cycle, metering, scene),
    mainMeterFinding(cycle, metering, unread, scene),
    intervalFinding(cycle),
  ])
    if (finding) findings.push(finding);
  return findings;
}
