import { expect, test } from 'vitest';
import { overrideAverage } from '../../src/billing/averages/override.js';
import { eligibilityRows } from '../../src/billing/studies/eligibility.js';
import { dayInPeriod } from '../../src/core/dates.js';
import { reading } from '../../src/office/context.js';
import { finishAverages, requestAverages } from '../../src/workers/jobs.js';
import { monthly, READS, Town } from '../support/town.js';

const compute = async (town, request) =>
  finishAverages(await town.working(), await requestAverages(town.context, request));
const averageUsed = async (town, account, period) => {
  const [{ basis }] = await town.query('select basis from posted_bills where account = $1 and period = $2', [
    account,
    period,
  ]);
  return basis.items[0].inputs.winter_average ?? `citywide ${basis.items[0].inputs.citywide_average}`;
};

async function winterTown() {
  const town = await Town.open();
  await town.load(
    'accounts',
    `account,schedule,start,end,winter_average,units
     four,S1.1,2023-11-15,,1111,
     three,S2.1,2023-11-15,2024-03-15,,
     two,S1.1,2024-01-15,,,
     carried,S1.1,2024-03-15,,3333,
     flats,S3.2a,2024-03-15,,,10
     shop,S3.1,2023-11-15,,,`,
  );
  await town.load(
    'reads',
    READS +
      monthly('four', '2023-12', [5000, 9000, 6000, 6002, 7000]) +
      monthly('three', '2023-12', [3000, 3001]) +
      monthly('three', '2024-03', [3001], 'estimated') +
      monthly('two', '2024-02', [8000, 8000, 8000]) +
      monthly('carried', '2024-04', [5000]) +
      monthly('flats', '2024-04', [5000]) +
      monthly('shop', '2023-12', [90_000, 90_000, 90_000, 90_000, 90_000]),
  );
  return town;
}

test('the three lowest months are averaged, and the citywide figure counts closed homes but no shops', async () => {
  const town = await winterTown();
  expect(await compute(town, { year: 2024 })).toMatchObject({ accounts: 3, citywide: '4334' });
  expect(await town.rows('averages --account four')).toEqual([
    {
      account: 'four',
      year: '2024',
      gallons: '5667',
      origin: 'computed',
      used: '2023-12: 5000; 2024-02: 6000; 2024-03: 6002',
      dropped: '2024-01: 9000',
    },
  ]);
  const events = await town.count('audit_events');
  expect(await compute(town, { year: 2024 })).toMatchObject({ changed: 0 });
  expect(await town.count('audit_events')).toBe(events);
});

test('a run computes its year first, and each account gets the average that applies to it', async () => {
  const town = await winterTown();
  await town.run('2024-03');
  await town.run('2024-04');
  expect(await averageUsed(town, 'four', '2024-03')).toBe('1111');
  expect(
    await Promise.all(['four', 'two', 'carried', 'flats'].map((account) => averageUsed(town, account, '2024-04'))),
  ).toEqual(['5667', 'citywide 4334', '3333', 'citywide 4334']);
  expect((await town.totals())['flats 2024-04']).toBe('229.01');
});

test('with no average for a year the last citywide one holds, and a carried figure does not come back', async () => {
  const town = await winterTown();
  await town.load('reads', READS + monthly('four', '2025-04', [6000]));
  await town.run('2025-04');
  expect(await averageUsed(town, 'four', '2025-04')).toBe('citywide 4334');
});

test('a corrected January reaches the average and its bills, but the citywide figure only when asked', async () => {
  const town = await winterTown();
  await town.run('2024-04');
  expect(await town.load('reads', READS + monthly('four', '2024-01', [2000]), { correct: 'Misread' })).toMatchObject({
    marked: 1,
  });
  expect((await town.rebill()).rows).toMatchObject([{ account: 'four', was: '28.46', now: '25.93' }]);
  expect(await compute(town, { year: 2024 })).toMatchObject({ citywide: '4334', mean: '3667', marked: 0 });
  expect(await compute(town, { year: 2024, republish: true })).toMatchObject({ citywide: '3667', marked: 2 });
  expect(await compute(town, { year: 2024, citywide: '4334' })).toMatchObject({ citywide: '4334' });
  expect([await town.count('current_bill_marks'), await town.faults()]).toEqual([0, []]);
});

test('a leak adjustment overrides the average, outlasts a recomputation, and can be removed', async () => {
  const town = await winterTown();
  await town.run('2024-04');
  const override = (gallons) =>
    overrideAverage(town.context, { account: 'four', year: 2024, gallons, reason: 'Slab leak' }).then(
      (it) => it.marked,
    );
  expect(await override('2000')).toBe(1);
  await compute(town, { year: 2024 });
  const [{ bill }] = (await town.rebill()).rows;
  expect(await averageUsed(town, 'four', '2024-04')).toBe('2000');
  expect(await town.ok(`explain ${(await town.bills({ account: 'four' })).at(-1).bill}`)).toMatch(
    new RegExp(`bill ${bill}, .* reversed.*set to 2,000 gallons by clerk: Slab leak`, 's'),
  );
  await override(undefined);
  await town.rebill();
  expect(await averageUsed(town, 'four', '2024-04')).toBe('5667');
});

test('eligibility for a wastewater meter is reported with reasons, under the conditions of the day', async () => {
  const town = await Town.open();
  await town.load(
    'accounts',
    `account,schedule,start,annual_wastewater_kgal,outside_water
     big,S3.1,2010-01-01,2500,
     flats,S3.2,2010-01-01,9000,yes
     unknown,S3.1,2010-01-01,,yes`,
  );
  await town.load('reads', READS + monthly('big', '2023-04', Array(12).fill(1_000_000)));
  const report = (period) =>
    reading(
      town.context,
      async (session, utility) => (await eligibilityRows(session, { ...utility, period }).next()).value,
    );
  expect(await report('2024-04')).toMatchObject([
    { account: 'big', eligible: 'yes', figures: expect.stringContaining('annual_water_kgal=12000') },
    { account: 'flats', eligible: 'no', reasons: expect.stringMatching(/excluded/) },
    { account: 'unknown', eligible: 'unknown', reasons: expect.stringMatching(/annual_wastewater_kgal/) },
  ]);
  expect((await report('2015-10')).map((row) => row.eligible)).toEqual(['no', 'yes', 'unknown']);
});

test.each(['use', 'register'])("April's reads by %s leave no average stale, however March ended", async (style) => {
  const ends = [['03-15'], ['03-01'], ['03-31'], ['03-01', '03-27'], ['03-15', '03-20'], ['03-04'], ['03-10', '03-31']];
  const aprils = [['04-01'], ['04-02'], ['04-15'], ['04-27'], ['04-30'], ['04-03', '04-28'], ['05-20']];
  const cases = ends.flatMap((march) => aprils.map((april) => ({ march, april })));
  const winterOf = ({ march }) => {
    const day = Math.min(28, Number(march[0].slice(3)));
    const months = ['2023-11', '2023-12', '2024-01', '2024-02'].map((period) => dayInPeriod(period, day));
    return [...months, ...march.map((it) => `2024-${it}`)];
  };
  const gallonsAt = (at) => 4000 * at + 130 * at * (10 - at);
  const fileOf = (isApril) => {
    const rows = cases.flatMap((each, account) => {
      const days = [...winterOf(each), ...each.april.map((it) => `2024-${it}`)];
      return days.flatMap((day, at) => {
        if (at >= winterOf(each).length !== isApril) return [];
        if (style === 'register') return `${account},M${account},${day},${gallonsAt(at)},gal`;
        return at === 0 ? [] : `${account},,${days[at - 1]},${day},${gallonsAt(at) - gallonsAt(at - 1)},gal,actual`;
      });
    });
    return (style === 'register' ? 'account,meter,date,reading,unit\n' : READS) + rows.join('\n');
  };

  const town = await Town.open();
  const accounts = cases.map((each, account) => `${account},S1.1,${winterOf(each)[0]}`);
  await town.load('accounts', `account,schedule,start\n${accounts.join('\n')}`);
  await town.load('reads', fileOf(false));
  await compute(town, { year: 2024 });
  await town.load('reads', fileOf(true));
  expect(await town.count('winter_averages')).toBeGreaterThan(cases.length);
  expect(await compute(town, { year: 2024 })).toMatchObject({ changed: 0, accounts: cases.length });
});
