import { expect, test } from 'vitest';
import { calendarOf } from '../../src/calendar/calendar.js';
import { deriveReads } from '../../src/calendar/registers/derive.js';
import { timelinesOf } from '../../src/calendar/service.js';
import { addPeriods, dayInPeriod } from '../../src/core/dates.js';
import { loadTariff } from '../../src/ingest/tariff-files.js';

const MONTHS = 12;

/** A group's account that is read every month but for those missed, from one of its rounds to another. */
function cyclesOf(tariff, start, day, missed) {
  const rules = { tariff, settings: { gap_days: 1, long_cycle_days: 45 } };
  const opened = dayInPeriod(start, day);
  const group = { every: tariff.monthsOf('HOME'), month: Number(start.slice(5)), readDay: day };
  const readings = [...Array(MONTHS + 1).keys()]
    .filter((month) => !missed.includes(month))
    .map((month) => ({
      id: month + 1,
      meter: 'M1',
      date: dayInPeriod(addPeriods(start, month), day),
      time: '00:00:00',
      reading: String(1000 * month),
      unit: 'gal',
      kind: 'actual',
      interval_minutes: null,
    }));
  const records = {
    timelines: timelinesOf([{ id: 1, service: 'water', schedule: 'HOME', start_date: opened, end_date: null }]),
    memberships: [{ start: opened, group }],
    ...{ reads: [], meters: [], coverage: [], claims: [], knownFrom: '', firstPeriod: start },
  };
  const gauge = { gallonsPer: tariff.gallonsPer, jitterGallons: 0, resolutionOn: () => undefined };
  const reads = deriveReads(readings, records, rules, gauge).map((read, id) => ({ ...read, id, true_up_id: null }));
  return calendarOf({ ...records, reads }, rules, { first: start, last: addPeriods(start, MONTHS) })[0].cycles;
}

const MONTHS_BETWEEN = Array.from({ length: MONTHS - 1 }, (_, at) => at + 1);
const MISSES = MONTHS_BETWEEN.flatMap((a) => MONTHS_BETWEEN.filter((b) => b >= a).map((b) => [a, b]));

test.each(['bimonthly', 'quarterly'])('a %s group pays for each round, whichever two readings it misses', (name) => {
  const tariff = loadTariff(`test/scenarios/common/${name}.yaml`);
  const wrong = [];
  for (const start of ['2023-01', '2023-02', '2023-12'])
    for (const day of [3, 15, 28])
      for (const missed of MISSES) {
        const cycles = cyclesOf(tariff, start, day, missed);
        const charges = cycles.reduce((sum, cycle) => sum + cycle.parts, 0);
        const isUnbroken = cycles.every((cycle, at) => cycle.from === (cycles[at - 1]?.to ?? dayInPeriod(start, day)));
        // The last round's cycle may end on the reading of the month before.
        const reachesLastRound = cycles.at(-1).to >= dayInPeriod(addPeriods(start, MONTHS - 1), day);
        if (charges !== MONTHS / tariff.monthsOf('HOME') || !isUnbroken || !reachesLastRound)
          wrong.push(`missing ${missed}: ${cycles.map((it) => `${it.from} ${it.to} x${it.parts}`).join(', ')}`);
      }
  expect(wrong).toEqual([]);
});
