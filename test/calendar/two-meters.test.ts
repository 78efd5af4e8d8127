import { expect, test } from 'vitest';
import { calendarOf } from '../../src/calendar/calendar.js';
import { timelinesOf } from '../../src/calendar/service.js';
import { addPeriods, dayInPeriod, daysBetween, periodOf } from '../../src/core/dates.js';
import { loadTariff } from '../../src/ingest/tariff-files.js';

const rules = { tariff: loadTariff('test/scenarios/common/town.yaml'), settings: { gap_days: 1, long_cycle_days: 45 } };
const timelines = timelinesOf([
  { id: 1, service: 'water', schedule: 'HOME', start_date: '2024-01-15', end_date: null },
]);
const MAY_BE_MISSED = [2, 3, 4, 5];
const MONTHS = 6;

/** Every choice among the months that may be missed. */
const MISSES = MAY_BE_MISSED.reduce((sets, month) => sets.flatMap((set) => [set, [...set, month]]), [[]]);

function readsOf(meter, day, missed, firstId) {
  const months = Array.from({ length: MONTHS + 1 }, (_, month) => month).filter((month) => !missed.includes(month));
  const dates = months.map((month) => dayInPeriod(addPeriods('2024-01', month), month === 0 ? 15 : day));
  return dates.slice(1).map((to, at) => ({
    id: firstId + at,
    meter,
    from_date: dates[at],
    to_date: to,
    period: periodOf(to),
    gallons: '100',
    kind: 'actual',
    origin: 'register',
    note: null,
    true_up_id: null,
  }));
}

function cyclesOf(lanes, firstPeriod = '2024-02') {
  const reads = lanes.flat().sort((a, b) => a.from_date.localeCompare(b.from_date));
  const records = { timelines, reads, memberships: [], meters: [], coverage: [], claims: [], knownFrom: '' };
  return calendarOf({ ...records, firstPeriod }, rules, { first: '2024-02', last: '2024-07' })[0].cycles;
}

function daysRead({ reads }, meter) {
  return reads.filter((it) => it.meter === meter).reduce((days, it) => days + daysBetween(it.from_date, it.to_date), 0);
}

const shapeOf = (cycles) => cycles.map(({ from, to, period, parts }) => `${period} ${from} ${to} ${parts}`);

test.each([15, 12, 8, 3, 20, 24, 28])(
  'one meter is read on the 15th and one on day %i, with any readings missed',
  (day) => {
    for (const mainMisses of MISSES) {
      for (const otherMisses of MISSES) {
        const story = `missing ${mainMisses} and ${otherMisses}`;
        const [cycles, renamed] = ['A', 'Z'].map((name) =>
          cyclesOf([readsOf('M', 15, mainMisses, 1), readsOf(name, day, otherMisses, 100)]),
        );
        expect(shapeOf(renamed), story).toEqual(shapeOf(cycles));

        const ids = cycles.flatMap((cycle) => cycle.reads.map((read) => read.id));
        expect(new Set(ids).size, story).toBe(2 * MONTHS - mainMisses.length - otherMisses.length);
        expect(ids, story).toHaveLength(new Set(ids).size);
        expect(
          cycles.reduce((charges, cycle) => charges + cycle.parts, 0),
          story,
        ).toBe(MONTHS);
        for (const cycle of cycles)
          expect(Math.abs(daysRead(cycle, 'M') - daysRead(cycle, 'A')), story).toBeLessThan(15);
      }
    }
  },
);

test('a read that spans a month of history takes none of the other meter with it', () => {
  const cycles = cyclesOf([readsOf('M', 15, [], 1), readsOf('A', 15, [2], 100)], '2024-04');
  const april = cycles.find((cycle) => cycle.period === '2024-04');
  expect([april.from, april.parts, daysRead(april, 'M'), daysRead(april, 'A')]).toEqual(['2024-03-15', 1, 31, 60]);
});
