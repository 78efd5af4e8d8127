import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { calendarOf } from '../../src/calendar/calendar.js';
import { deriveReads } from '../../src/calendar/registers/derive.js';
import { timelinesOf } from '../../src/calendar/service.js';
import { addDays, addPeriods, dayInPeriod, daysBetween, periodOf, periodsFrom } from '../../src/core/dates.js';
import { Tariff } from '../../src/engine/tariff/tariff.js';

const QUARTERLY = readFileSync('test/scenarios/common/quarterly.yaml', 'utf8');
const MEAN_MONTH_DAYS = 365.25 / 12;

function rulesFor(months) {
  const text = QUARTERLY.replace('billed_every_months: 3', `billed_every_months: ${months}`);
  return { tariff: new Tariff({ 'tariff.yaml': text }), settings: { gap_days: 1, long_cycle_days: 45 } };
}

const READS = {
  use: (dates) =>
    dates.slice(1).map((to, at) => ({
      ...{ meter: 'M1', from_date: dates[at], to_date: to, period: periodOf(to) },
      ...{ gallons: '100', kind: 'actual', origin: 'file', note: null },
    })),
  register(dates, records, rules) {
    const readings = dates.map((date, id) => ({
      ...{ id, meter: 'M1', date, time: '00:00:00', reading: String(100 * id) },
      ...{ unit: 'gal', kind: 'actual', interval_minutes: null },
    }));
    const gauge = { gallonsPer: rules.tariff.gallonsPer, jitterGallons: 0, resolutionOn: () => undefined };
    return deriveReads(readings, records, rules, gauge);
  },
};

function coverageOf({ reads, ...cycle }) {
  const facts = { service: 'water', schedule: 'HOME', usesWater: true, isFixed: true };
  return { ...cycle, ...facts, reads: reads.map((read) => read.id) };
}

/** The cycles that stand once each of the periods has been run, on the readings that had been taken by its end. */
function billed(rules, group, dates, readsOf, periods) {
  const [start] = dates;
  const records = {
    timelines: timelinesOf([{ id: 1, service: 'water', schedule: 'HOME', start_date: start, end_date: null }]),
    memberships: group ? [{ start, group }] : [],
    ...{ reads: [], meters: [], coverage: [], claims: [], knownFrom: '', firstPeriod: periodOf(start) },
  };
  for (const period of periods) {
    const taken = dates.filter((date) => periodOf(date) <= period);
    const withId = (read) => ({ ...read, id: daysBetween(start, read.to_date), true_up_id: null });
    records.reads = readsOf(taken, records, rules).map(withId);
    const [{ cycles }] = calendarOf(records, rules, { first: periodOf(start), last: period });
    const isDue = (cycle) => cycle.period <= period && !records.coverage.some((it) => it.to > cycle.from);
    records.coverage = [...records.coverage, ...cycles.filter(isDue).map(coverageOf)];
  }
  return records.coverage;
}

/** Monthly readings from `start`, but for those missed. All after the first may be a few days out. */
function datesOf(start, day, months, missed, daysOut = () => 0) {
  const taken = [...Array(months + 1).keys()].filter((month) => !missed.includes(month));
  return taken.map((month) => addDays(dayInPeriod(addPeriods(start, month), day), month && daysOut(month)));
}

/** What is wrong, unless the cycles are unbroken, reach the last round, and are charged within a month of their length. */
function faultOf(cycles, dates, interval) {
  const monthsUpTo = (date) => daysBetween(dates[0], date) / MEAN_MONTH_DAYS;
  const charged = interval * cycles.reduce((sum, cycle) => sum + cycle.parts, 0);
  const isUnbroken = cycles.every((cycle, at) => cycle.from === (cycles[at - 1]?.to ?? dates[0]));
  const covered = monthsUpTo(cycles.at(-1).to);
  const isSound =
    isUnbroken && Math.abs(charged - covered) < 1.4 && monthsUpTo(dates.at(-1)) - covered < interval + 0.4;
  return isSound ? [] : [cycles.map((it) => `${it.from} ${it.to} x${it.parts}`).join(', ')];
}

const BETWEEN = Array.from({ length: 11 }, (_, at) => at + 1);
const PAIRS = BETWEEN.flatMap((a) => BETWEEN.filter((b) => b >= a).map((b) => [a, b]));

test.each([2, 3])('a group of %i months pays once for each round, whichever two readings it misses', (every) => {
  const rules = rulesFor(every);
  for (const start of ['2023-01', '2023-02', '2023-12'])
    for (const readDay of [3, 15, 28])
      for (const missed of PAIRS) {
        const dates = datesOf(start, readDay, 12, missed);
        const group = { every, month: Number(start.slice(5)), readDay };
        const cycles = billed(rules, group, dates, READS.register, [addPeriods(start, 12)]);
        const charges = cycles.reduce((sum, cycle) => sum + cycle.parts, 0);
        expect([charges, faultOf(cycles, dates, every)], dates.join()).toEqual([12 / every, []]);
      }
});

const OFFICES = [2, 3, 6, 12].flatMap((every) =>
  ['use', 'register'].flatMap((kind) => ['no group', 'a group', 'a read day'].map((pace) => [every, kind, pace])),
);

test.each(OFFICES)('prices for %i months, read monthly by %s with %s, keep pace run by run', (every, kind, pace) => {
  const rules = rulesFor(every);
  const months = Math.max(12, 2 * every);
  const faults = [];
  for (const day of [1, 3, 15, 28, 31])
    for (const missed of BETWEEN) {
      const start = addPeriods('2023-01', day + missed);
      const dates = datesOf(start, day, months, [missed], (month) => ((month * missed + day) % 5) - 2);
      const readDay = pace === 'a read day' ? day : undefined;
      const group = pace === 'no group' ? undefined : { every, month: Number(start.slice(5)), readDay };
      const cycles = billed(rules, group, dates, READS[kind], periodsFrom(start, addPeriods(start, months + 1)));
      faults.push(...faultOf(cycles, dates, every));
    }
  expect(faults).toEqual([]);
});

test.each([
  [1, 2],
  [1, 3],
  [2, 6],
  [3, 6],
])('prices for %i months in a group of %i pay the same, whenever a check reading is taken', (months, every) => {
  const rules = rulesFor(months);
  const rounds = [0, 1, 2, 3].map((round) => dayInPeriod(addPeriods('2023-01', round * every), 15));
  const periods = periodsFrom('2023-01', periodOf(rounds[3]));
  const group = { every, month: 1, readDay: 15 };
  for (let check = addDays(rounds[1], 1); check < rounds[2]; check = addDays(check, 1)) {
    const cycles = billed(rules, group, rounds.toSpliced(2, 0, check), READS.register, periods);
    const charges = cycles.reduce((sum, cycle) => sum + cycle.parts, 0);
    expect([charges, cycles.at(-1).to], check).toEqual([(3 * every) / months, rounds[3]]);
  }
});
