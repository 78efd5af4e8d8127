import { addDays, daysBetween, NEVER, shareDays } from '../core/dates.js';
import { isSameMeter } from '../core/meter-names.js';
import type { MeterRole } from '../engine/tariff/schema.js';
import type { Cycle } from './cycle.js';
import { isWholeLength } from './intervals.js';
import { isReplaced, readsOfRoles, spanOf, spanOfRead, SWAP_DAYS, type Dated } from './reads.js';
import type { AccountRecords, Claim, DeclaredMeter } from './records.js';

/** Other accounts' reads from further back than this are not always at hand. */
const HANDED_ON_DAYS = 90;

/** Whether another account's read is from before a service `opened`, and not long before `day`. */
export function isOfLastTenant({ to }: Claim, opened: string, day = opened): boolean {
  return daysBetween(opened, to) <= SWAP_DAYS && daysBetween(to, day) <= HANDED_ON_DAYS;
}

export function isHandedOn({ meter, installed }: DeclaredMeter, cycle: Cycle, claims: readonly Claim[]): boolean {
  const isBefore = (claim: Claim): boolean => isOfLastTenant(claim, cycle.stretch?.from ?? cycle.from, cycle.from);
  return (installed ?? '') < cycle.to && claims.some((claim) => isSameMeter(claim.meter, meter) && isBefore(claim));
}

/** Whether a meter was in service after `since`. Declaring one says nothing about the time before its first reading. */
function isExpected(
  meter: DeclaredMeter,
  cycle: Cycle,
  since: string,
  { meters, reads, claims }: AccountRecords,
  lifetimes: readonly Dated[],
  isNew: () => boolean,
): boolean {
  const known = readsOfRoles([...reads, ...lifetimes], meters, [meter.role]);
  const own = known.filter((read) => isSameMeter(read.meter, meter.meter));
  if (own.length === 0) return (meter.removed ?? NEVER) > since && isNew();
  const last = own.reduce((a, b) => (a.to_date > b.to_date ? a : b));
  const wasReplaced = last.from_date < last.to_date && isReplaced(last, known, meters);
  const removed = meter.removed ?? (wasReplaced ? last.to_date : NEVER);
  const hasBeenRead = own.some((read) => read.from_date < cycle.to) || isHandedOn(meter, cycle, claims);
  return hasBeenRead && removed > since;
}

/**
 * The day from which a cycle lacks a meter's water. Meters may be read on different days, so a whole interval must be
 * unread, or else a month after reads that are short of one.
 */
function unreadSince({ meter }: DeclaredMeter, cycle: Cycle, during: readonly Dated[]): string | undefined {
  const own = during.filter((read) => isSameMeter(read.meter, meter));
  if (own.length === 0) return cycle.from;
  const { from, to } = spanOf(own);
  if (to >= cycle.to) return undefined;
  const months = isWholeLength(daysBetween(from, to), cycle.months) ? cycle.months : 1;
  // A meter may be declared to have come out a few days after its last reading.
  return isWholeLength(daysBetween(to, cycle.to), months) ? addDays(to, SWAP_DAYS) : undefined;
}

/**
 * The declared meters that a cycle lacks. `lifetimes` has one span, from first read to last, for each meter of an account
 * whose reads at hand do not show them all.
 */
export function unreadMeters(
  cycle: Cycle,
  account: AccountRecords,
  lifetimes: readonly Dated[],
  roles: readonly MeterRole[],
  isBilled: boolean,
): DeclaredMeter[] {
  const { meters, reads } = account;
  if (meters.length === 0 || cycle.reads.some((read) => read.meter === '')) return [];
  const isAmong = (some: readonly Dated[], { meter }: DeclaredMeter): boolean =>
    some.some((read) => isSameMeter(read.meter, meter));
  const during = reads.filter((read) => shareDays(spanOfRead(read), cycle));
  // A meter that has never been read is expected from its installation, or with those that it was declared with.
  const isNew = (meter: DeclaredMeter) => (): boolean => {
    if (isBilled) return false;
    if (meter.installed) return meter.installed < cycle.to;
    return meters.some((other) => other.event_id === meter.event_id && isAmong(during, other));
  };
  return meters.filter((meter) => {
    const since = roles.includes(meter.role) ? unreadSince(meter, cycle, during) : undefined;
    return since !== undefined && isExpected(meter, cycle, since, account, lifetimes, isNew(meter));
  });
}
