import { existsSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unique } from '../core/collections.js';
import { csvLine } from '../core/csv.js';
import { addPeriods, dayInPeriod, monthOf, monthsBetween, periodsFrom } from '../core/dates.js';
import { OutfallError } from '../core/errors.js';
import { homePaths } from '../db/embedded/home.js';
import type { Town } from './towns.js';

type CsvRow = Readonly<Record<string, string>>;

const MARKER = 'MADE-UP.txt';
const HISTORY_PERIODS = 18;
const SUMMER_RISE = [1, 0.95, 1, 1.1, 1.25, 1.45, 1.6, 1.6, 1.45, 1.25, 1.1, 1];
const GIVEN_NAMES = ['Ana', 'Bjørn', 'Chloé', 'Dev', 'Elif', 'Femi', 'Grace', 'Hana', 'Iñigo', 'June', 'Łucja'];
const FAMILY_NAMES = ['Exampleton', 'Fictiva', 'Madeupp', 'Nullman', 'Placeholder', 'Samplesen', 'Testa'];
const TRADES = ['Supply', 'Court', 'Works', 'Market', 'Plaza'];
const STREETS = ['Aquifer Way', 'Cistern Street', 'Culvert Lane', 'Flume Road', 'Weir Avenue'];

/** The same town every time. */
function seededRandom(): () => number {
  let state = 20_240_401;
  return () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
}

export function writeCsv(path: string, rows: readonly CsvRow[]): void {
  const columns = unique(rows.flatMap((row) => Object.keys(row)));
  writeFileSync(
    path,
    [columns, ...rows.map((row) => columns.map((column) => row[column] ?? ''))].map((cells) => csvLine(cells)).join(''),
  );
}

/** Empties the folder, but only if an earlier demo made it and is not still running. */
export function prepareFolder(folder: string, home: string): void {
  if (existsSync(folder) && readdirSync(folder).length > 0 && !existsSync(join(folder, MARKER))) {
    throw new OutfallError(`${folder} holds files that a demo did not make. Choose another folder with --dir.`);
  }
  const heartbeat = statSync(`${homePaths(home).keeper}.lock`, { throwIfNoEntry: false });
  if (heartbeat && Date.now() - heartbeat.mtimeMs < 5000)
    throw new OutfallError(`The demo in ${folder} is in use. Stop it first, or choose another folder with --dir.`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  writeFileSync(
    join(folder, MARKER),
    'Every name, address and figure in this folder is made up. "outfall demo" replaces all of it.\n',
  );
}

/** The town's files by name. In the last period, one meter goes unread and one shows a leak, to give the checks something to find. */
export function townFiles({ customers, lastPeriod, unit, groups = [], charges = [] }: Town): Record<string, CsvRow[]> {
  const random = seededRandom();
  const pick = (words: readonly string[]): string => words[Math.floor(random() * words.length)] ?? '';
  const periods = periodsFrom(addPeriods(lastPeriod, 1 - HISTORY_PERIODS), addPeriods(lastPeriod, 1));
  const every = Math.max(1, groups.length);
  const accounts: CsvRow[] = [];
  const reads: CsvRow[] = [];
  const nextReads: CsvRow[] = [];
  const samples: CsvRow[] = [];
  const all = customers.flatMap((kind) => Array.from({ length: kind.count }, () => kind));
  for (const [index, { schedules, gallons, columns, isBusiness }] of all.entries()) {
    const account = String(1001 + index).padStart(6, '0');
    const day = 5 + (index % 20);
    const name = isBusiness ? `${pick(FAMILY_NAMES)} ${pick(TRADES)}` : `${pick(GIVEN_NAMES)} ${pick(FAMILY_NAMES)}`;
    const address = `${100 + 7 * index} ${pick(STREETS)}, Demo Town`;
    // The first accounts, which have the faults, are in the group of the last period.
    const lag = Math.floor(index / 10) % every;
    const firstPeriod = addPeriods(lastPeriod, -HISTORY_PERIODS - lag);
    const group = groups[(monthOf(firstPeriod) - 1) % every];
    const start = dayInPeriod(firstPeriod, day);
    accounts.push(
      ...schedules.map((schedule) => ({
        account,
        schedule,
        start,
        name,
        address,
        ...(group && { group }),
        ...columns,
      })),
    );
    const usual = every * (gallons ?? 0) * (0.7 + 0.7 * random());
    const readPeriods = periods.filter((period) => monthsBetween(firstPeriod, period) % every === 0);
    for (const period of gallons ? readPeriods : []) {
      const isUnread = period === lastPeriod && index === 3;
      const hasLeak = period === lastPeriod && index === 6;
      const used = usual * (SUMMER_RISE[monthOf(period) - 1] ?? 1) * (0.88 + 0.24 * random()) * (hasLeak ? 9 : 1);
      const dates = { from: dayInPeriod(addPeriods(period, -every), day), to: dayInPeriod(period, day) };
      const read = {
        account,
        meter: `M${7001 + index}`,
        ...dates,
        usage: String(Math.round(unit === 'ccf' ? used / 748 : used)),
        unit,
      };
      if (!isUnread) (period > lastPeriod ? nextReads : reads).push(read);
      const strength = (typical: number): string => String(Math.round(typical * (0.8 + 0.4 * random())));
      if (schedules[0]?.startsWith('S5.'))
        samples.push({ account, date: dayInPeriod(period, 2), bod_mg_l: strength(420), ss_mg_l: strength(310) });
    }
  }
  const fees = charges.map((charge, index) => ({
    account: accounts[2 * index]?.account ?? '',
    date: dayInPeriod(lastPeriod, 3),
    ...charge,
  }));
  return { accounts, reads, samples, charges: fees, 'reads-next-month': nextReads };
}
