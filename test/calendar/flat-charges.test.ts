import { expect, test } from 'vitest';
import { calendarOf } from '../../src/calendar/calendar.js';
import { timelinesOf } from '../../src/calendar/service.js';
import { addPeriods, dayInPeriod, periodOf } from '../../src/core/dates.js';
import { loadTariff } from '../../src/ingest/tariff-files.js';

const rules = { tariff: loadTariff('test/scenarios/common/town.yaml'), settings: { gap_days: 1, long_cycle_days: 45 } };
const MONTHS_READ = 6;

/** The charges of 2024 for a flat home that has a read in each of `months`, counted from February. */
function chargesOf({ start = '2024-01-01', end = '2025-01-01', months, dayIn }) {
  const dateIn = (month) => dayInPeriod(addPeriods('2024-02', month), dayIn(month));
  const reads = months.map((month) => ({
    id: month + 1,
    meter: 'M1',
    from_date: dateIn(month),
    to_date: dateIn(month + 1),
    period: periodOf(dateIn(month + 1)),
    gallons: '100',
    kind: 'actual',
    origin: 'file',
    note: null,
    true_up_id: null,
  }));
  const timelines = timelinesOf([{ id: 1, service: 'service', schedule: 'FLAT', start_date: start, end_date: end }]);
  const records = { timelines, reads, memberships: [], meters: [], coverage: [], claims: [], knownFrom: '' };
  const [{ cycles }] = calendarOf({ ...records, countedFrom: '2024-01' }, rules, { first: '2024-01', last: '2025-01' });
  return cycles.filter((it) => it.period >= '2024-01').reduce((sum, it) => sum + it.parts, 0);
}

const DAYS = Array.from({ length: 31 }, (_, at) => at + 1);
const CHOICES_OF_MONTHS = Array.from({ length: 2 ** MONTHS_READ }, (_, bits) =>
  [...Array(MONTHS_READ).keys()].filter((month) => bits & (1 << month)),
);

test.each([
  ['keeps its day', (day) => () => day],
  ['comes a day later each month', (day) => (month) => day + month],
  ['comes a day sooner each month', (day) => (month) => Math.max(1, day - month)],
])('a year costs a flat home twelve charges, whichever months are read, if the reader %s', (_, route) => {
  const wrong = DAYS.flatMap((day) =>
    CHOICES_OF_MONTHS.map((months) => ({ day, months, charges: chargesOf({ months, dayIn: route(day) }) })),
  ).filter(({ charges }) => charges !== 12);
  expect(wrong).toEqual([]);
});

test('a flat home that closes in the month of its last read pays what it would with no reads', () => {
  const charges = DAYS.slice(0, 28).map((day) => chargesOf({ end: '2024-04-29', months: [0, 1], dayIn: () => day }));
  expect(charges).toEqual(Array(28).fill(4));
});

test('a flat home is not charged again for days before the first period', () => {
  const months = [-2, -1, 0];
  const charges = DAYS.map((day) => chargesOf({ start: '2020-01-01', months, dayIn: () => day }));
  expect(charges).toEqual(Array(31).fill(12));
});
