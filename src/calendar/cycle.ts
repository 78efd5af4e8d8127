import { addDays, daysBetween, earlier, NEVER, periodOf, type Span } from '../core/dates.js';
import { meteringOf } from '../engine/tariff/metering.js';
import { isFixed, isMiscut } from './fixed.js';
import type { Rhythm } from './intervals.js';
import { isOfStretch } from './reads.js';
import type { AccountRecords, CalendarRules, Coverage, Membership, Use } from './records.js';
import { termFor, type Term, type Timeline } from './service.js';

/** Days of one service that are priced together. */
export interface Cycle extends Span, Rhythm {
  /** Whose bill it goes on. */
  readonly period: string;
  /** The month of its last day, or the period that its file gave. It may wait for a later bill. */
  readonly ownPeriod: string;
  readonly term: Term;
  /** None for calendar months. */
  readonly reads: readonly Use[];
  /** It is priced as this many equal cycles. */
  readonly parts: number;
  /** Earlier cycles have paid up to this day of it. */
  readonly chargedFrom?: string;
  /** The stretch of service that it is of. Undefined for use outside the service's dates. */
  readonly stretch: Span | undefined;
}

/** One service of one account, with all that its cycles depend on. */
export interface Service {
  readonly timeline: Timeline;
  readonly account: AccountRecords;
  readonly rules: CalendarRules;
  /** Its cycles on standing bills, and those of them that later ones are cut around. */
  readonly billed: readonly Coverage[];
  readonly fixed: readonly Coverage[];
  /** Its rhythm, if that has never changed. */
  readonly steady: Rhythm | undefined;
}

export function serviceOf(timeline: Timeline, account: AccountRecords, rules: CalendarRules): Service {
  const { service, schedule } = timeline[0] as Term;
  const billed = account.coverage.filter((it) => it.service === service && !isMiscut(it, account, rules));
  const { months } = meteringOf(rules.tariff, schedule);
  const isSteady =
    timeline.length === 1 &&
    account.memberships.length === 0 &&
    billed.every((it) => it.months === months && !it.group);
  const steady = isSteady ? { months, group: undefined } : undefined;
  const fixed = billed.filter((it) => isFixed(it, account, rules));
  return { timeline, account, rules, billed, fixed, steady };
}

export function groupOn<Member extends Membership>(memberships: readonly Member[], date: string): Member['group'] {
  return (memberships.findLast((it) => it.start < date) ?? memberships[0])?.group;
}

/** A change of group or interval starts after the last standing bill, so that it never cuts billed days anew. */
export function rhythmOf(service: Service, from: string, to: string): Rhythm {
  const { timeline, account, rules, steady } = service;
  if (steady) return steady;
  const { months } = meteringOf(rules.tariff, termFor(timeline, to).schedule);
  const billed = service.billed.find((it) => it.to > from);
  const group = groupOn(account.memberships, to);
  // A bill from after the account moved to another group says nothing of the days before the move.
  const isOfLaterGroup = billed && billed.from >= to && groupOn(account.memberships, billed.to) !== group;
  if (!billed || isOfLaterGroup) return { months, group };
  const longDays = rules.settings.long_cycle_days * Math.max(billed.months, billed.group?.every ?? 1);
  // A cycle that was long for its interval may have been priced under a wrong one.
  const keepsMonths = billed.from < to && daysBetween(billed.from, billed.to) <= longDays;
  return { months: keepsMonths ? billed.months : months, group: billed.group };
}

export function needsRead(term: Term, { tariff }: Pick<CalendarRules, 'tariff'>): boolean {
  return term.metered && meteringOf(tariff, term.schedule).usesWater;
}

export function isFirstCycle({ from, stretch, term }: Cycle): boolean {
  return from <= (stretch?.from ?? term.opened);
}

export function isFinalCycle({ to, stretch, term }: Cycle): boolean {
  return to >= (stretch?.to ?? term.closed ?? NEVER);
}

/** Whether no other read is within these few days, which are too few to be a gap. */
function isNothingBetween(from: string, to: string, stretch: Span, { account, rules }: Service): boolean {
  const { gap_days: gapDays } = rules.settings;
  return (
    daysBetween(from, to) <= gapDays &&
    !account.reads.some((it) => it.from_date < to && it.to_date > from && isOfStretch(it, stretch, gapDays))
  );
}

/** Whether it is priced as a first cycle. The meter may have been read on the day after the service began. */
export function opensService(cycle: Cycle, service: Service): boolean {
  const { stretch, reads, from } = cycle;
  return (
    isFirstCycle(cycle) ||
    (stretch !== undefined && reads.length > 0 && isNothingBetween(stretch.from, from, stretch, service))
  );
}

export function closesService(cycle: Cycle, service: Service): boolean {
  const { stretch, reads, to } = cycle;
  if (isFinalCycle(cycle)) return true;
  return (
    stretch !== undefined &&
    stretch.to !== NEVER &&
    needsRead(cycle.term, service.rules) &&
    reads.length > 0 &&
    isNothingBetween(to, stretch.to, stretch, service)
  );
}

/** One of a cycle's equal parts. Nearly every cycle is its own only part. */
export interface Part extends Span {
  readonly cycle: Cycle;
  readonly index: number;
  readonly period: string;
}

export function partsOf(cycle: Cycle): Part[] {
  const { from, to, parts } = cycle;
  const period = earlier(cycle.ownPeriod, cycle.period);
  if (parts === 1) return [{ cycle, index: 0, from, to, period }];
  const edge = (index: number): string => addDays(from, Math.floor((daysBetween(from, to) * index) / parts));
  return Array.from({ length: parts }, (_, index) => ({
    cycle,
    index,
    from: edge(index),
    to: edge(index + 1),
    period: index === parts - 1 ? period : earlier(period, periodOf(edge(index + 1))),
  }));
}

/** Each part is a cycle, so the schedule of its own last day prices it, unless that one would be cut or read otherwise. */
export function partsUnderTheirTerms(cycle: Cycle, { timeline, rules }: Service): Part[] {
  const parts = partsOf(cycle);
  if (parts.length === 1) return parts;
  const { months, usesWater, roles } = meteringOf(rules.tariff, cycle.term.schedule);
  return parts.map((part) => {
    const term = termFor(timeline, earlier(part.to, cycle.stretch?.to ?? NEVER));
    const own = meteringOf(rules.tariff, term.schedule);
    const isAlike = own.months === months && own.usesWater === usesWater && own.roles.join() === roles.join();
    return isAlike ? { ...part, cycle: { ...cycle, term } } : part;
  });
}
