import { cyclesOfRoles } from '../../calendar/calendar.js';
import { closesService, opensService, type Cycle, type Part, type Service } from '../../calendar/cycle.js';
import { gallonsOfPart, historyBefore } from '../../calendar/history.js';
import { daysOffWhole } from '../../calendar/intervals.js';
import { readsOfRoles } from '../../calendar/reads.js';
import { termFor, type Term } from '../../calendar/service.js';
import { own, unique } from '../../core/collections.js';
import { lastDayBefore, monthOf, periodOf, periodStart, yearOf, type Span } from '../../core/dates.js';
import { Exact } from '../../core/exact.js';
import type { BasisItem, ItemSources } from '../../db/schema.js';
import { meteringOf, rolesCounted } from '../../engine/tariff/metering.js';
import type { InputDefinition, MeterRole } from '../../engine/tariff/schema.js';
import { Tariff } from '../../engine/tariff/tariff.js';
import { drawsOn, winterPeriods } from '../../engine/winter-average.js';
import { averageYear, citywideFor, ownAverageFor, takesCarriedAverage, type Averages } from './averages.js';
import type { Facts } from './facts.js';

/** Finds each input that a schedule needs among an account's facts, and notes where it came from. */

interface Search {
  readonly tariff: Tariff;
  readonly facts: Facts;
  readonly service: Service;
  readonly part: Part;
  readonly schedule: string;
  readonly sources: ItemSources;
}

/** An undeclared meter has one role, which the account's own schedule gives it. */
function hasMetersOf({ tariff, service, part }: Search, roles: readonly MeterRole[]): boolean {
  return (
    service.account.meters.length > 0 || roles.includes(meteringOf(tariff, part.cycle.term.schedule).undeclaredRole)
  );
}

function fromHistory(search: Search, input: InputDefinition): string | undefined {
  const { tariff, service, part, schedule, sources } = search;
  const roles = rolesCounted(tariff.schedule(schedule), input);
  if (!hasMetersOf(search, roles)) return undefined;
  const history = historyBefore(cyclesOfRoles(service, roles), part.from, input.periods ?? 0);
  if (!history) return undefined;
  const readIds = history.flatMap(({ cycle }) => cycle.reads.map((read) => read.id));
  sources.history = unique([...(sources.history ?? []), ...readIds]);
  return tariff.inUnitOf(input, Exact.sum(history.map((it) => gallonsOfPart(it))).toExactString());
}

function fromSamples({ facts, part, sources }: Search, name: string): string | undefined {
  const tested = facts.samples.filter((sample) => sample.date < part.to && own(sample.results, name) !== undefined);
  const within = tested.filter((sample) => sample.date >= part.from);
  const used = within.length > 0 ? within : tested.slice(-1);
  if (used.length === 0) return undefined;
  sources.samples = unique([...(sources.samples ?? []), ...used.map((sample) => sample.id)]);
  return Exact.sum(used.map((sample) => sample.results[name] ?? '0'))
    .dividedBy(Exact.of(used.length))
    .toExactString();
}

/** Whether the account has moved, since the winter began, to a schedule of another interval. */
function isOfOtherInterval({ tariff, service, schedule }: Search, { rule }: Averages, year: number): boolean {
  const since = periodStart(winterPeriods(rule, year)[0] ?? '');
  const terms = [termFor(service.timeline, since), ...service.timeline.filter((term) => term.start >= since)];
  return terms.some((term) => meteringOf(tariff, term.schedule).months !== tariff.monthsOf(schedule));
}

function fromAverages(search: Search, input: InputDefinition, declared: string | undefined): string | undefined {
  const { tariff, part } = search;
  const averages = search.facts.averages.find(({ rule }) => drawsOn(input, rule));
  if (!averages) return undefined;
  const year = averageYear(averages, part.period, part.cycle.period);
  const isCitywide = input.source === 'citywide_average';
  const own = isCitywide ? undefined : ownAverageFor(averages, year);
  const average = isCitywide ? citywideFor(averages, year) : own;
  if (!average?.gallons) return !isCitywide && takesCarriedAverage(averages, year) ? declared : undefined;
  const { name } = averages.rule;
  const sources = name ? ((search.sources.named ??= {})[name] ??= {}) : search.sources;
  sources[isCitywide ? 'citywide' : 'average'] = average.id;
  const months = tariff.monthsOf(search.schedule);
  if (
    !own ||
    own.isOverride ||
    own.months === months ||
    averages.rule.per_day ||
    !isOfOtherInterval(search, averages, year)
  )
    return tariff.inUnitOf(input, average.gallons);
  sources.averageMonths = own.months;
  return tariff.inUnitOf(
    input,
    Exact.of(own.gallons).times(Exact.of(months)).dividedBy(Exact.of(own.months)).toExactString(),
  );
}

function findInput(search: Search, name: string, input: InputDefinition): string | undefined {
  const { tariff, service, part, schedule } = search;
  const { term, reads } = part.cycle;
  const declared = own(term.inputs, name);
  switch (input.source) {
    case 'use': {
      if (reads.length === 0) return declared;
      const roles = rolesCounted(tariff.schedule(schedule), input);
      const counted = hasMetersOf(search, roles) ? readsOfRoles(reads, service.account.meters, roles) : [];
      return tariff.inUnitOf(input, gallonsOfPart(part, counted));
    }
    case 'history':
      return fromHistory(search, input) ?? declared;
    case 'samples':
      return fromSamples(search, name);
    case 'winter_average':
    case 'citywide_average':
      return fromAverages(search, input, declared);
    case 'month':
      return String(monthOf(part.period));
    case 'year':
      return String(yearOf(part.period));
    case 'schedule':
      return term.schedule;
    case 'account':
      return declared;
    case 'days':
    case 'season':
    case 'first':
    case 'final':
    case 'proration':
      return undefined; // The engine works these out from the dates.
  }
}

function sourcesOf({ term, reads }: Cycle): ItemSources {
  const sources: ItemSources = { term: term.id };
  if (reads.length > 0) sources.reads = reads.map((read) => read.id);
  const trueUps = reads.map((read) => read.true_up_id).filter((id) => id !== null);
  if (trueUps.length > 0) sources.trueUps = trueUps;
  return sources;
}

/** A first or final cycle that is no whole number of intervals is prorated in every part. */
function endsOfOddCycle({ from, to, months }: Cycle, first: boolean, final: boolean): BasisItem['partOf'] {
  return (first || final) && daysOffWhole(from, to, months) > 0 ? { first, final } : undefined;
}

export function itemFor(facts: Facts, service: Service, part: Part, schedule = part.cycle.term.schedule): BasisItem {
  const { tariff } = service.rules;
  const { cycle, from, to, index } = part;
  const { months, group, parts } = cycle;
  const sources = sourcesOf(cycle);
  const search = { tariff, facts, service, part, schedule, sources };
  const isFirst = opensService(cycle, service);
  const isFinal = closesService(cycle, service);
  const inputs: Record<string, string> = {};
  for (const [name, input] of tariff.inputsOf(schedule)) {
    const value = findInput(search, name, input);
    if (value !== undefined) inputs[name] = value;
  }
  return {
    schedule,
    from,
    to,
    lastDay: cycle.reads.length === 0 ? lastDayBefore(to) : undefined,
    part: parts > 1 ? [index + 1, parts] : undefined,
    months: months === meteringOf(tariff, schedule).months ? undefined : months,
    group: group && { every: group.every, month: group.month, readDay: group.readDay },
    first: (index === 0 && isFirst) || undefined,
    final: (index === parts - 1 && isFinal) || undefined,
    partOf: parts > 1 && tariff.definition.proration ? endsOfOddCycle(cycle, isFirst, isFinal) : undefined,
    chargedFrom: cycle.chargedFrom,
    inputs,
    sources,
  };
}

/** An item for some days that are no cycle, such as a report or a deposit is worked out for. */
export function itemForDays(facts: Facts, service: Service, term: Term, days: Span, schedule?: string): BasisItem {
  const period = periodOf(lastDayBefore(days.to));
  const { months } = meteringOf(service.rules.tariff, term.schedule);
  const cycle = {
    ...days,
    period,
    ownPeriod: period,
    term,
    reads: [],
    months,
    group: undefined,
    parts: 1,
    stretch: undefined,
  };
  return itemFor(facts, service, { ...days, cycle, index: 0, period }, schedule);
}
