import { byText, groupBy } from '../core/collections.js';
import { daysBetween, earlier, shareDays, type Periods, type Span } from '../core/dates.js';
import { meteringOf } from '../engine/tariff/metering.js';
import type { MeterRole } from '../engine/tariff/schema.js';
import { belongsToOthers } from './claims.js';
import { needsRead, serviceOf, type Cycle, type Service } from './cycle.js';
import { missingReads, type MissingRead } from './missing.js';
import { readCycles } from './read-cycles.js';
import { hasRole, isOfStretch, readsOfRoles, spanOfRead } from './reads.js';
import type { AccountRecords, CalendarRules, Use } from './records.js';
import { stretchesOf, termEnding, termFor, type Timeline } from './service.js';
import { withUnreadCycles } from './unread-cycles.js';

/** Service dates, meters and reads give cycles, and the reads that are missing. A period is only a label on those. */

export interface ServiceCalendar {
  readonly service: Service;
  /** In date order. */
  readonly cycles: readonly Cycle[];
  readonly missing: readonly MissingRead[];
}

function hasShorterService(
  { timelines }: AccountRecords,
  { tariff }: CalendarRules,
  day: string,
  months: number,
): boolean {
  return timelines.some((timeline) => {
    const term = termEnding(timeline, day);
    return term !== undefined && meteringOf(tariff, term.schedule).months < months;
  });
}

/** A flat fee that is priced for longer than the account's other services keeps to the calendar, whatever is read. */
function countsRead(read: Use, timeline: Timeline, account: AccountRecords, rules: CalendarRules): boolean {
  const { roles, months, usesWater } = meteringOf(rules.tariff, termFor(timeline, read.to_date).schedule);
  return (
    hasRole(read, account.meters, roles) && (usesWater || !hasShorterService(account, rules, read.to_date, months))
  );
}

/** How many days lie between a read and the nearest day of a service. Negative if they share any. */
function daysFromService(read: Use, timeline: Timeline): number {
  const distances = stretchesOf(timeline).map((stretch) => {
    if (shareDays(stretch, spanOfRead(read))) return -1;
    return read.to_date <= stretch.from
      ? daysBetween(read.to_date, stretch.from)
      : daysBetween(stretch.to, read.from_date);
  });
  return Math.min(...distances);
}

/** Use outside all of an account's services is put to the nearest that bills water, so that someone has to look at it. */
function isStray(read: Use, { timeline, account, rules }: Service): boolean {
  const billsWater = (terms: Timeline): boolean =>
    meteringOf(rules.tariff, termFor(terms, read.to_date).schedule).usesWater &&
    countsRead(read, terms, account, rules);
  const distance = daysFromService(read, timeline);
  return (
    billsWater(timeline) &&
    !account.timelines.some((other) => billsWater(other) && daysFromService(read, other) < distance) &&
    !belongsToOthers(read, account.claims)
  );
}

/** Where reads only give a service its dates, each day counts. */
function isWithin(read: Use, stretch: Span, { timeline, rules }: Service): boolean {
  if (read.from_date >= stretch.from && read.to_date <= stretch.to) return true;
  const { usesWater } = meteringOf(rules.tariff, termFor(timeline, earlier(read.to_date, stretch.to)).schedule);
  return isOfStretch(read, stretch, usesWater ? rules.settings.gap_days : 0);
}

function readsWithin(reads: readonly Use[], service: Service, stretch: Span, before: Span | undefined): Use[] {
  // A read across two stretches is put to the first, where the checks find that it runs past the closing.
  return reads.filter((read) => isWithin(read, stretch, service) && !(before && isWithin(read, before, service)));
}

function strayCycles(reads: readonly Use[], service: Service, stretches: readonly Span[]): Cycle[] {
  const stray = reads.filter((read) => !stretches.some((it) => isWithin(read, it, service)) && isStray(read, service));
  const byPause = groupBy(stray, (read) => stretches.findIndex((it) => it.from > read.from_date));
  return [...byPause.values()].flatMap((own) => readCycles(own, service, undefined));
}

function calendarOfService(service: Service, periods: Periods): ServiceCalendar {
  const { timeline, account, rules } = service;
  const reads = account.reads.filter((read) => countsRead(read, timeline, account, rules));
  const stretches = stretchesOf(timeline);
  const cycles: Cycle[] = [];
  const missing: MissingRead[] = [];
  let placed = 0;
  for (const [index, stretch] of stretches.entries()) {
    const own = readsWithin(reads, service, stretch, stretches[index - 1]);
    const all = withUnreadCycles(readCycles(own, service, stretch), own, service, stretch, periods);
    cycles.push(...all);
    if (timeline.some((term) => needsRead(term, rules))) missing.push(...missingReads(all, service, stretch, periods));
    placed += own.length;
  }
  if (placed === reads.length) return { service, cycles, missing };
  return {
    service,
    cycles: [...cycles, ...strayCycles(reads, service, stretches)].sort(byText((it) => it.from)),
    missing,
  };
}

/** Every cycle of these periods is there. So are earlier ones, as far back as the records go. */
export function calendarOf(account: AccountRecords, rules: CalendarRules, periods: Periods): ServiceCalendar[] {
  return account.timelines.map((timeline) => calendarOfService(serviceOf(timeline, account, rules), periods));
}

/** The cycles of some meters, for averages and history. They go back before the service began, but skip its pauses. */
export function cyclesOfRoles(service: Service, roles: readonly MeterRole[]): Cycle[] {
  const { meters, claims } = service.account;
  const reads = readsOfRoles(service.account.reads, meters, roles);
  const stretches = stretchesOf(service.timeline);
  const [first] = stretches;
  const isEarlier = (read: Use): boolean =>
    first !== undefined && read.from_date < first.from && !isWithin(read, first, service);
  const before = reads.filter((read) => isEarlier(read) && !belongsToOthers(read, claims));
  return [
    ...readCycles(before, service, undefined),
    ...stretches.flatMap((stretch, at) =>
      readCycles(readsWithin(reads, service, stretch, stretches[at - 1]), service, stretch),
    ),
  ];
}
